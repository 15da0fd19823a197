//! Handing a part of a search to another thread.

use super::{Choice, EVERYTHING, Frame, Walker};
use crate::job::Halt;
use crate::matcher::space::Space;

/// A part of a search, given to another thread.
#[derive(Default)]
pub struct Task {
    /// Nodes, each with the range of ids to try. All but the last range hold one id.
    frames: Vec<(usize, u32, u32)>,
}

impl Walker {
    /// Gives away about half of what the earliest frame above `depth` has left.
    pub fn split(&mut self, depth: usize) -> Option<Task> {
        let mut task = Task::default();
        for frame in self.frames.iter_mut().take(depth) {
            let (domain, id) = (self.domains.of(frame.node), self.nodes[frame.node].id);
            let left = domain.iter_from(frame.next).take_while(|&id| id < frame.end).count();
            let middle = domain
                .iter_from(frame.next)
                .nth(left / 2)
                .filter(|_| left > usize::from(id.is_none()));
            if let Some(middle) = middle {
                task.frames.push((frame.node, middle, frame.end));
                (frame.end, frame.failing) = (middle, EVERYTHING);
                return Some(task);
            }
            task.frames.push((frame.node, id?, id? + 1));
        }
        None
    }

    /// Takes over a task. The last frame is left before its first candidate.
    pub fn resume(&mut self, space: &Space, task: &Task) -> Result<(), Halt> {
        for (depth, &(node, next, end)) in task.frames.iter().enumerate() {
            if depth > 0 {
                let placed = self.advance(space)?;
                debug_assert!(placed, "a placement that held once holds again");
            }
            let at = self.order.iter().position(|&own| own == node).unwrap_or(depth);
            self.open(space, Choice { at, node, only_leaves: false });
            self.frames[depth] = Frame { next, end, failing: EVERYTHING, ..self.frames[depth] };
        }
        Ok(())
    }
}
