//! What a layout will cost. An arrow gets a bend in every rank that it crosses, and the time grows
//! with the square of the bends.

/// The arrows so far, each turned so that they make no cycle, as the layout turns them.
pub(super) struct Ranks {
    arrows: Vec<[usize; 2]>,
    boxes: usize,
}

impl Ranks {
    pub fn new(boxes: usize) -> Self {
        Self { arrows: Vec::new(), boxes }
    }

    /// Adds an arrow between different boxes, unless there would then be more than `most` bends.
    pub fn admit(&mut self, [from, to]: [usize; 2], most: usize) -> bool {
        let closes_cycle = self.distances(|own| own == to)[from].is_some();
        self.arrows.push(if closes_cycle { [to, from] } else { [from, to] });
        let fits = self.bends() <= most;
        self.arrows.pop_if(|_| !fits);
        fits
    }

    /// Each arrow has its text in a rank of its own.
    pub fn bends(&self) -> usize {
        let ranks = self.distances(|_| true);
        self.arrows.iter().filter_map(|&[from, to]| Some(2 * (ranks[to]? - ranks[from]?) - 1)).sum()
    }

    /// The longest way to each box from those that `is_start` accepts.
    fn distances(&self, is_start: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        let mut distances: Vec<_> = (0..self.boxes).map(|own| is_start(own).then_some(0)).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &[from, to] in &self.arrows {
                let further = distances[from].map(|own| own + 1);
                has_grown |= further > distances[to];
                distances[to] = distances[to].max(further);
            }
        }
        distances
    }
}
