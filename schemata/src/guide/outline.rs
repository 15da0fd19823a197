//! A guide with its annotations, ready to be shown.

use subgrep_objects::{BuildError, Builder, Control, Map, Object, Stop, Symbol, Value};

use super::notes::{ArcNotes, NodeNotes, Properties, Selection, Values};
use super::sets::Sets;
use super::source::{Label, Source};
use super::walk::{Cut, Limits, Walk};

/// A longer sample or bound is cut to this many characters, and ends in `…`.
const MAX_TEXT: usize = 200;

/// The guide nodes, in the order of their shortest paths.
pub struct Outline {
    /// The object that they sum up.
    pub object: Object,
    /// Whether the first, the root, is no node of the object.
    pub has_virtual_root: bool,
    /// Whether references were left unfollowed.
    pub is_overview: bool,
    /// The guide nodes.
    pub entries: Vec<Entry>,
}

/// A guide node.
pub struct Entry {
    /// The place of the entry before it on a shortest path, and the label between them.
    pub via: Option<(usize, Label)>,
    /// About its target set.
    pub notes: NodeNotes,
    /// Its arcs, unless it is cut.
    pub branches: Vec<Branch>,
    /// Why it has no branches, though arcs leave its target set.
    pub cut: Option<Cut>,
    /// The places of its branches, sorted by their labels.
    by_label: Vec<usize>,
}

/// A guide arc.
pub struct Branch {
    /// The place of the entry that it leads to.
    pub to: usize,
    /// About the arcs that it stands for.
    pub notes: ArcNotes,
    /// Whether none of them leads to a part of its source.
    pub is_reference: bool,
}

impl Outline {
    /// `source` must have no changes.
    pub(super) fn new(
        sets: &Sets,
        source: &Source,
        walk: &Walk,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let (control, is_overview) = (&limits.control, !limits.follows_references);
        let (object, mut entries) = (source.overlay.base().clone(), Vec::new());
        for visit in &walk.visits {
            let set = &sets[visit.id];
            let parents = if visit.cut.is_none() { &set.targets[..] } else { &[] };
            let is_keyed = set.child(Label::Any).is_some();
            let arcs = Selection { parents, is_keyed, keep: &mut |_, _, _| true }
                .notes(&object, control)?;
            let branch = |notes: ArcNotes| {
                let child = set.child(notes.label)?;
                let is_reference = !source.nests(parents, notes.label, &sets[child].targets);
                Some(Branch { to: walk.places[child]?, notes, is_reference })
            };
            let branches: Vec<_> = arcs.into_iter().filter_map(branch).collect();
            let mut by_label: Vec<_> = (0..branches.len()).collect();
            by_label.sort_unstable_by_key(|&at| branches[at].notes.label);
            let notes = NodeNotes::new(&object, &set.targets, control)?;
            entries.push(Entry { via: visit.via, notes, branches, cut: visit.cut, by_label });
        }
        Ok(Self { object, has_virtual_root: source.has_virtual_root, is_overview, entries })
    }

    /// A name as a query must write it, without the backticks.
    pub fn name(&self, symbol: Symbol) -> &str {
        self.object.store().unambiguous(symbol)
    }

    /// The branch with this label from the entry in this place.
    pub fn branch(&self, (place, label): (usize, Label)) -> Option<&Branch> {
        let entry = &self.entries[place];
        let at = entry.by_label.binary_search_by_key(&label, |&at| entry.branches[at].notes.label);
        Some(&entry.branches[entry.by_label[at.ok()?]])
    }

    /// The labels of a shortest path to an entry.
    pub fn path(&self, place: usize) -> Vec<Label> {
        let vias = std::iter::successors(self.entries[place].via, |via| self.entries[via.0].via);
        let mut path: Vec<_> = vias.map(|via| via.1).collect();
        path.reverse();
        path
    }

    /// Its name, or null.
    pub fn spell(&self, label: Label) -> Value {
        if let Label::Named(symbol) = label { self.name(symbol).into() } else { Value::Null }
    }

    /// The annotations of an entry, by the names that the manual gives them.
    pub fn facts(&self, place: usize) -> Vec<(&'static str, Value)> {
        let Entry { via, notes, cut, .. } = &self.entries[place];
        let path: Vec<_> = self.path(place).into_iter().map(|label| self.spell(label)).collect();
        let mut facts = vec![("path", path.into()), ("count", notes.count.into())];
        facts.extend(
            via.and_then(|via| self.branch(via)).map(|own| ("parents", own.notes.parents.into())),
        );
        facts.extend(value_facts(&notes.values));
        facts.extend(self.property_facts(&notes.properties));
        let reason = |cut| if cut == Cut::Budget { "budget" } else { "depth" };
        facts.extend(cut.map(|cut| ("cut", reason(cut).into())));
        facts
    }

    /// The same for a branch.
    pub fn branch_facts(&self, Branch { notes, .. }: &Branch) -> Vec<(&'static str, Value)> {
        let numbers = [notes.count, notes.parents, notes.each[0], notes.each[1]].map(Value::from);
        let numbers = ["count", "parents", "least", "most"].into_iter().zip(numbers);
        numbers.chain(self.property_facts(&notes.properties)).collect()
    }

    fn property_facts(&self, properties: &Properties) -> Option<(&'static str, Value)> {
        let describe = |(name, values): &(Symbol, Values)| {
            let facts = [("count", values.count.into())].into_iter().chain(value_facts(values));
            (self.name(*name), facts.collect::<Map>().into())
        };
        let all: Map = properties.iter().map(describe).collect();
        (!all.is_empty()).then(|| ("properties", all.into()))
    }

    /// The guide as an object, whose nodes have their places as keys.
    pub fn to_object(&self, control: &Control) -> Result<Object, BuildError> {
        let (mut builder, store) = (Builder::new(), self.object.store());
        let mut nodes = Vec::new();
        for (place, entry) in self.entries.iter().enumerate() {
            control.check()?;
            let node = builder.push_node(None);
            for &(label, _) in &entry.notes.labels {
                let label = builder.import(store, label);
                builder.add_label(node, label);
            }
            self.facts(place)
                .into_iter()
                .for_each(|(name, value)| builder.set_property(node, name, value));
            nodes.push(node);
        }
        for (entry, &source) in self.entries.iter().zip(&nodes) {
            for branch in &entry.branches {
                let label = match branch.notes.label {
                    Label::Named(label) => Some(builder.import(store, label)),
                    _ => None,
                };
                let arc = builder.push_arc(source, label, nodes[branch.to]);
                let facts = self.branch_facts(branch).into_iter();
                facts.for_each(|(name, value)| builder.set_arc_property(arc, name, value));
            }
        }
        builder.finish_under(control)
    }
}

fn value_facts(values: &Values) -> Vec<(&'static str, Value)> {
    if values.count == 0 {
        return Vec::new();
    }
    let types: Map = values.types.iter().map(|&(name, count)| (name, count.into())).collect();
    let range =
        values.range().into_iter().flat_map(|ends| ["min", "max"].into_iter().zip(ends.map(brief)));
    let samples: Vec<_> = values.samples.iter().map(brief).collect();
    [("types", types.into())]
        .into_iter()
        .chain(range)
        .chain([("samples", samples.into())])
        .collect()
}

fn brief(value: &Value) -> Value {
    let long = value.as_str().filter(|text| text.chars().nth(MAX_TEXT).is_some());
    long.map_or_else(
        || value.clone(),
        |text| subgrep_objects::terminal::clipped(text, MAX_TEXT).into(),
    )
}
