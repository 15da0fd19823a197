//! Reading a large document on two threads: one finds the tags and texts, and the other uses them.

use std::sync::mpsc::{self, SyncSender};

use smallvec::SmallVec;

use super::dtd::Dtd;
use super::events::{self, Attribute, Handler, Tag};
use crate::Stop;
use crate::read::Source;
use crate::read::error::Fault;

/// Below this size a second thread saves nothing. Small sizes let small tests use it.
const SHARED_BYTES: usize = if cfg!(debug_assertions) { 1 << 10 } else { 1 << 20 };
/// A batch of this many events stays in the cache.
const BATCH: usize = if cfg!(debug_assertions) { 16 } else { 4096 };

/// Does as [`events::walk`].
pub(super) fn walk(
    source: &Source<'_>,
    dtd: &Dtd,
    handler: &mut impl Handler,
) -> Result<(), Fault> {
    if source.text.len() < SHARED_BYTES {
        return events::walk(source, dtd, handler);
    }
    let (text, settings) = (source.text, source.settings);
    std::thread::scope(|scope| {
        let (sender, batches) = mpsc::sync_channel(8);
        let find = move || {
            let mut recorder = Recorder { batch: Batch::default(), sender };
            let outcome =
                events::walk(&Source::new(text, "", None, None, settings), dtd, &mut recorder);
            // What came before a fault may hold an earlier one.
            recorder.send().and(outcome)
        };
        let Ok(finder) = std::thread::Builder::new().spawn_scoped(scope, find) else {
            return events::walk(source, dtd, handler);
        };
        batches.into_iter().try_for_each(|batch| batch.replay(source, handler))?;
        finder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Each length is that of the next part of [`Batch::text`].
enum Event {
    /// The attributes of a tag come before it.
    Attribute {
        name: u32,
        value: usize,
        offset: usize,
    },
    Start {
        name: usize,
        offset: usize,
    },
    Text(usize),
    End,
}

#[derive(Default)]
struct Batch {
    events: Vec<Event>,
    text: String,
}

impl Batch {
    fn replay(self, source: &Source<'_>, handler: &mut impl Handler) -> Result<(), Fault> {
        let (mut rest, mut attributes) = (self.text.as_str(), SmallVec::<[_; 8]>::new());
        let mut take = |len: usize| {
            let part;
            (part, rest) = rest.split_at(len);
            part
        };
        for event in self.events {
            match event {
                Event::Attribute { name, value, offset } => {
                    attributes.push(Attribute {
                        name: take(name as usize),
                        value: take(value).into(),
                        offset,
                    });
                }
                Event::Start { name, offset } => {
                    source.tick()?;
                    handler.start(&Tag { name: take(name), offset, attributes: &attributes })?;
                    attributes.clear();
                }
                Event::Text(len) => handler.text(take(len)),
                Event::End => handler.end()?,
            }
        }
        Ok(())
    }
}

struct Recorder {
    batch: Batch,
    sender: SyncSender<Batch>,
}

impl Recorder {
    /// It fails only if the other thread has met a fault of its own, which is then the one reported.
    fn send(&mut self) -> Result<(), Fault> {
        let next = Batch {
            events: Vec::with_capacity(2 * BATCH),
            text: String::with_capacity(16 * BATCH),
        };
        self.sender
            .send(std::mem::replace(&mut self.batch, next))
            .map_err(|_| Stop::Cancelled.into())
    }
}

impl Handler for Recorder {
    #[inline]
    fn start(&mut self, tag: &Tag<'_>) -> Result<(), Fault> {
        if self.batch.events.len() >= BATCH {
            self.send()?;
        }
        let Batch { events, text } = &mut self.batch;
        for Attribute { name, value, offset } in tag.attributes {
            let len = name
                .len()
                .try_into()
                .map_err(|_| Fault::at(*offset, "this name is longer than 4 GB"))?;
            events.push(Event::Attribute { name: len, value: value.len(), offset: *offset });
            text.extend([*name, value]);
        }
        events.push(Event::Start { name: tag.name.len(), offset: tag.offset });
        text.push_str(tag.name);
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str) {
        self.batch.events.push(Event::Text(text.len()));
        self.batch.text.push_str(text);
    }

    #[inline]
    fn end(&mut self) -> Result<(), Fault> {
        self.batch.events.push(Event::End);
        Ok(())
    }
}
