//! Annotations: what the nodes of a target set, and the arcs that lead to them, have in common.

use foldhash::HashMap;
use subgrep_objects::{Control, NodeId, Object, Step, Stop, Symbol, Value};

use super::source::{Label, Source, VIRTUAL_ROOT};

const SAMPLES: usize = 8;
/// About a millisecond of work.
const NODES_PER_CHECK: usize = 4096;

/// The values of some nodes, or of one property.
#[derive(Clone, Default)]
pub struct Values {
    /// How many there are.
    pub count: usize,
    /// What `typeOf` gives for them, with counts, the commonest first.
    pub types: Vec<(&'static str, usize)>,
    /// The first few different ones, apart from null.
    pub samples: Vec<Value>,
    /// Whether there are others than those.
    pub has_more: bool,
    /// For numbers, for dates and for text: how many, the least and the greatest.
    ranges: [Option<(usize, Value, Value)>; 3],
}

impl Values {
    fn add(&mut self, value: Value) {
        self.count += 1;
        if !self.has_more && !value.is_null() && !self.samples.contains(&value) {
            self.has_more = self.samples.len() == SAMPLES;
            self.samples.extend((!self.has_more).then(|| value.clone()));
        }
        let value = value.typed();
        let name = value.type_name();
        let mut at = self.types.iter().position(|own| own.0 == name).unwrap_or_else(|| {
            self.types.push((name, 0));
            self.types.len() - 1
        });
        self.types[at].1 += 1;
        while at > 0 && self.types[at].1 > self.types[at - 1].1 {
            self.types.swap(at, at - 1);
            at -= 1;
        }
        let range = match value {
            Value::Float(float) if float.is_nan() => return,
            Value::Int(_) | Value::BigInt(_) | Value::Float(_) => &mut self.ranges[0],
            Value::Temporal(_) => &mut self.ranges[1],
            Value::Text(_) => &mut self.ranges[2],
            _ => return,
        };
        let (count, least, greatest) =
            range.get_or_insert_with(|| (0, value.clone(), value.clone()));
        *count += 1;
        if value.total_cmp(least).is_lt() {
            *least = value;
        } else if value.total_cmp(greatest).is_gt() {
            *greatest = value;
        }
    }

    /// The least and the greatest of the numbers, the dates or the texts, whichever are commonest.
    pub fn range(&self) -> Option<[&Value; 2]> {
        let ranges = self.ranges.iter().flatten().rev();
        ranges.max_by_key(|own| own.0).map(|(_, least, greatest)| [least, greatest])
    }
}

/// By name, in the order in which the names first come.
#[derive(Clone, Default)]
pub struct Properties {
    all: Vec<(Symbol, Values)>,
    places: HashMap<Symbol, usize>,
}

impl Properties {
    fn add(&mut self, properties: impl Iterator<Item = (Symbol, Value)>) {
        for (name, value) in properties {
            let at = *self.places.entry(name).or_insert(self.all.len());
            self.all.extend((at == self.all.len()).then(|| (name, Values::default())));
            self.all[at].1.add(value);
        }
    }

    /// Each name with its values.
    pub fn iter(&self) -> std::slice::Iter<'_, (Symbol, Values)> {
        self.all.iter()
    }
}

/// What some nodes have in common.
#[derive(Clone, Default)]
pub struct NodeNotes {
    /// How many there are.
    pub count: usize,
    /// Their labels, with counts, the commonest first.
    pub labels: Vec<(Symbol, usize)>,
    /// How many have none.
    pub unlabelled: usize,
    /// Their values.
    pub values: Values,
    /// Their properties.
    pub properties: Properties,
    /// Whether an arc leaves any of them.
    pub goes_on: bool,
}

impl NodeNotes {
    /// Reads all of `nodes`.
    pub fn new(object: &Object, nodes: &[u32], control: &Control) -> Result<Self, Stop> {
        let (store, mut notes) = (object.store(), Self { count: nodes.len(), ..Self::default() });
        if nodes == [VIRTUAL_ROOT] {
            return Ok(Self { goes_on: object.node_count() > 0, ..notes });
        }
        for chunk in nodes.chunks(NODES_PER_CHECK) {
            control.check()?;
            for &node in chunk {
                let value = object.node(NodeId::from_raw(node)).own_value();
                value.into_iter().for_each(|value| notes.values.add(value));
                notes.properties.add(store.properties_of_node(node));
                notes.goes_on |= !store.outgoing().arcs(node).is_empty();
            }
        }
        let mut labels = HashMap::<Symbol, usize>::default();
        for same in nodes.chunk_by(|&a, &b| store.class(a) == store.class(b)) {
            let own = store.node_labels(same[0]).iter();
            notes.unlabelled += if own.len() == 0 { same.len() } else { 0 };
            own.for_each(|&label| *labels.entry(label).or_default() += same.len());
        }
        notes.labels = labels.into_iter().collect();
        notes.labels.sort_unstable_by_key(|&(label, count)| (std::cmp::Reverse(count), label));
        Ok(notes)
    }
}

/// What the arcs with one label from some nodes have in common.
#[derive(Clone)]
pub struct ArcNotes {
    /// The label.
    pub label: Label,
    /// How many there are.
    pub count: usize,
    /// How many of the nodes have one.
    pub parents: usize,
    /// The fewest that such a node has, and the most.
    pub each: [usize; 2],
    /// Whether one leads to an item of an array.
    pub is_array: bool,
    /// Whether one is a loop.
    pub has_loop: bool,
    /// Their properties.
    pub properties: Properties,
    /// Their labels, where these are [`Label::Any`].
    pub keys: Values,
    /// The least of their ids, which gives the order of the file.
    first: u32,
}

impl ArcNotes {
    fn new(label: Label) -> Self {
        let (count, parents, is_array, has_loop, properties, keys) = Default::default();
        let (each, first) = ([usize::MAX, 0], u32::MAX);
        Self { label, count, parents, each, is_array, has_loop, properties, keys, first }
    }

    fn add_parent(&mut self, arcs: usize) {
        if arcs > 0 {
            self.count += arcs;
            self.parents += 1;
            self.each = [self.each[0].min(arcs), self.each[1].max(arcs)];
        }
    }
}

/// Which of the arcs from some nodes are meant.
pub struct Selection<'a> {
    /// The nodes.
    pub parents: &'a [u32],
    /// Whether all arcs go under [`Label::Any`].
    pub is_keyed: bool,
    /// Is shown the label, the id and the target of each arc, and says whether it counts. An arc
    /// from the virtual root has no id.
    pub keep: &'a mut dyn FnMut(Label, Option<u32>, u32) -> bool,
}

impl Selection<'_> {
    /// The notes for each label, in the order of the file.
    pub fn notes(self, object: &Object, control: &Control) -> Result<Vec<ArcNotes>, Stop> {
        let (store, mut all) = (object.store(), HashMap::default());
        if self.parents == [VIRTUAL_ROOT] {
            let mut counts = HashMap::<Label, (u32, usize)>::default();
            Source::new(object).each_outgoing(VIRTUAL_ROOT, |label, own| {
                if (self.keep)(label, None, own[0]) {
                    counts.entry(label).or_insert((own[0], 0)).1 += 1;
                }
            });
            for (label, (first, count)) in counts {
                all.entry(label)
                    .or_insert(ArcNotes { first, ..ArcNotes::new(label) })
                    .add_parent(count);
            }
        }
        for (&parent, number) in
            self.parents.iter().filter(|&&own| own != VIRTUAL_ROOT).zip(1usize..)
        {
            if number.is_multiple_of(NODES_PER_CHECK) {
                control.check()?;
            }
            let mut merged = 0;
            for (name, run) in store.outgoing().runs(parent) {
                let label = if self.is_keyed { Label::Any } else { name.into() };
                let (notes, mut kept) =
                    (all.entry(label).or_insert_with(|| ArcNotes::new(label)), 0);
                for (&arc, &target) in run.arcs.iter().zip(run.neighbours) {
                    if (self.keep)(label, Some(arc), target) {
                        kept += 1;
                        notes.first = notes.first.min(arc);
                        notes.has_loop |= target == parent;
                        notes.is_array |= matches!(
                            store.step(target),
                            Some(Step::MemberItem(..) | Step::Item(..))
                        );
                        notes.properties.add(store.properties_of_arc(arc));
                        let key = name.filter(|_| self.is_keyed).map(|own| store.shown(own).into());
                        key.into_iter().for_each(|key| notes.keys.add(key));
                    }
                }
                if self.is_keyed { merged += kept } else { notes.add_parent(kept) }
            }
            all.get_mut(&Label::Any).into_iter().for_each(|notes| notes.add_parent(merged));
        }
        let mut all: Vec<_> = all.into_values().filter(|notes| notes.count > 0).collect();
        all.sort_unstable_by_key(|notes| (notes.first, notes.label));
        Ok(all)
    }
}
