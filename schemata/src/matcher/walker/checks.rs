//! The constraints that rows cannot express: conditions, and arcs that may clash.

use smallvec::SmallVec;
use subgrep_objects::NodeId;

use super::Walker;
use crate::job::Halt;
use crate::matcher::candidates::bit;
use crate::matcher::space::Space;

impl Walker {
    /// Tests the conditions and groups of arcs that placing `node` has completed.
    pub(super) fn check(&mut self, space: &Space, node: usize) -> Result<Option<u64>, Halt> {
        let (search, shape) = (&space.job.search, &space.shape);
        let is_placed = |node: usize| self.nodes[node].id.is_some();
        for &condition in &space.plan.conditions[node] {
            let condition = &search.schema.0.conditions[condition];
            let nodes = condition.nodes.iter().map(|&member| shape.node_of[member]);
            if nodes.clone().all(is_placed) {
                self.pace.tick(64)?;
                let images: SmallVec<[_; 4]> =
                    nodes.clone().map(|own| NodeId::from_raw(self.images[own])).collect();
                if !(condition.test)(&search.object, &images) {
                    return Ok(Some(nodes.fold(0, |failing, own| failing | bit(own))));
                }
            }
        }
        let ends = |arc: usize| [shape.arcs[arc].source, shape.arcs[arc].target];
        for &group in &space.plan.checks[node] {
            let ready = space.plan.groups[group]
                .iter()
                .copied()
                .filter(|&arc| ends(arc).into_iter().all(is_placed));
            if ready.clone().any(|arc| ends(arc).contains(&node))
                && self.choices.count(space, ready.clone(), &self.images, 1, &mut self.pace)? == 0
            {
                return Ok(Some(ready.flat_map(ends).fold(0, |failing, end| failing | bit(end))));
            }
        }
        Ok(None)
    }
}
