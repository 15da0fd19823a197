//! What one search learns about the images of its nodes.

use std::sync::{Arc, Mutex};

use subgrep_objects::Text;

use super::Collection;
use crate::crew::lock;
use crate::job::Job;
use crate::search::View;
use crate::sets::NodeMap;
use crate::{Match, Search};

/// A worker notes the images of this many matches at most. So many seldom rule out a candidate.
const MAX_NOTED: usize = 1 << 20;

pub struct Harvest {
    collection: Collection,

    name: Option<Text>,

    findings: Mutex<Findings>,
}

#[derive(Default)]
struct Findings {
    /// For each schema node, its candidates in the shapes so far.
    candidates: Vec<Vec<u32>>,
    has_all_shapes: bool,
    /// Schema nodes, each with its images in the matches that one worker gave.
    images: Vec<(usize, Vec<u32>)>,
    any_match: bool,
    missed_images: bool,
    has_all_matches: bool,
}

impl Harvest {
    pub fn new(collection: &Collection, search: &Search, name: Option<Text>) -> Self {
        let candidates = vec![Vec::new(); search.schema.0.nodes.len()];
        let findings = Mutex::new(Findings { candidates, ..Findings::default() });

        Self { collection: collection.clone(), name, findings }
    }

    pub fn add_candidates(&self, node: usize, candidates: &[u32]) {
        lock(&self.findings).candidates[node].extend_from_slice(candidates);
    }

    pub fn finish_shapes(&self) {
        lock(&self.findings).has_all_shapes = true;
    }

    /// The search has run to its natural end.
    pub fn finish_matches(&self) {
        lock(&self.findings).has_all_matches = true;
    }

    /// Gives the collection what is known, once all workers are gone.
    pub fn store(&self, search: &Search) {
        let Findings {
            mut candidates,
            has_all_shapes,
            images,
            any_match,
            missed_images,
            has_all_matches,
        } = std::mem::take(&mut *lock(&self.findings));
        if !has_all_shapes {
            return;
        }
        if has_all_matches && !any_match {
            candidates.iter_mut().for_each(Vec::clear);
        } else if has_all_matches && !missed_images {
            images.iter().for_each(|&(node, _)| candidates[node].clear());
            images.into_iter().for_each(|(node, own)| candidates[node].extend(own));
        }
        for list in &mut candidates {
            list.sort_unstable();
            list.dedup();
        }
        self.collection.add(&search.object, self.name.clone(), &search.schema, candidates);
    }
}

/// The images in the matches of one worker. They reach the harvest when it is dropped.
pub struct Marks {
    job: Arc<Job>,
    /// Up to 64 schema nodes that the caller reads, with their images so far.
    images: Vec<(usize, Vec<u32>)>,
    /// For each node of the object, a bit for each of those lists that it is in.
    listed: NodeMap,
    noted: usize,
}

impl Marks {
    pub fn new(job: &Arc<Job>) -> Self {
        let search = &job.search;
        let read = match &search.view {
            _ if job.counting => Vec::new(),
            View::Whole => (0..search.schema.0.nodes.len()).collect(),
            View::Focus { nodes, .. } | View::Tally { nodes } => nodes.clone(),
        };
        let images = read.into_iter().take(64).map(|node| (node, Vec::new())).collect();
        Self {
            job: Arc::clone(job),
            images,
            listed: NodeMap::new(search.object.node_count()),
            noted: 0,
        }
    }

    /// Notes `found`, or if there is a `batch` each match that has one of those for the node `slot`.
    pub fn note(&mut self, found: &Match, slot: usize, batch: &[u32]) {
        self.noted += batch.len().max(1);
        if self.noted > MAX_NOTED {
            return;
        }
        for (at, (node, list)) in self.images.iter_mut().enumerate() {
            let own = [found.nodes()[*node].raw()];
            for &image in if *node == slot && !batch.is_empty() { batch } else { &own } {
                let bits = self.listed.entry(image);
                if *bits >> at & 1 == 0 {
                    *bits |= 1 << at;
                    list.push(image);
                }
            }
        }
    }
}

impl Drop for Marks {
    fn drop(&mut self) {
        let Some(harvest) = &self.job.harvest else { return };
        let findings = &mut *lock(&harvest.findings);
        findings.images.append(&mut self.images);
        findings.any_match |= self.noted > 0;
        findings.missed_images |= self.noted > MAX_NOTED;
    }
}
