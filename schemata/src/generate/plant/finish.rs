//! From a draft to an object, with noise around the match.

use itertools::Itertools;
use subgrep_objects::generate::{COMMON, Draw, Unstructured};
use subgrep_objects::{ArcId, Builder, NodeId, Object, Value};

use super::draft::Draft;
use super::values::Element;
use crate::generate::wish::Field;
use crate::reference::Embedding;

impl Draft {
    fn fields(&self, element: Element) -> impl Iterator<Item = (&Field, &Value)> {
        let cells = self.values.cells.range((element, Field::Key)..=(element, Field::Labelled));
        cells.map(|(cell, value)| (&cell.1, value))
    }

    /// Adds up to `most` nodes and arcs, and gives the planted ones more than was wished for.
    pub fn add_noise(&mut self, most: usize, u: &mut Unstructured<'_>) {
        let (planted, arcs) = (self.nodes(), self.arcs.len());
        let mut nodes = planted.clone();
        for _ in 0..u.within(0..=most) {
            let (new, model) = if nodes.is_empty() || u.one_in(3) {
                let node = self.add_node();
                nodes.push(node);
                (
                    Element::Node(node),
                    planted.get(u.below(planted.len())).copied().map(Element::Node),
                )
            } else {
                let model = (arcs > 0).then(|| Element::Arc(u.below(arcs)));
                (self.add_arc([u.pick(&nodes), u.pick(&nodes)]), model)
            };
            // Most noise resembles the match, so that a program has to tell the two apart.
            let fields = model.into_iter().flat_map(|model| self.fields(model));
            let kept = fields.filter(|(field, _)| **field != Field::Key && !u.one_in(3));
            let kept =
                kept.map(|(field, value)| ((new, field.clone()), value.clone())).collect_vec();
            self.values.cells.extend(kept);
        }
        let arcs = (0..self.arcs.len()).map(Element::Arc);
        for element in nodes.into_iter().map(Element::Node).chain(arcs) {
            if most > 0 && u.one_in(2) {
                self.decorate(element, u);
            }
        }
    }

    fn decorate(&mut self, element: Element, u: &mut Unstructured<'_>) {
        let entries = COMMON.entries(u).into_iter();
        let mut fields =
            entries.map(|(name, own)| (Field::Property(name.into()), own)).collect_vec();
        if let Element::Node(_) = element {
            fields.push((Field::Value, (COMMON.value)(u)));
            fields
                .extend(COMMON.labels(u).into_iter().map(|x| (Field::Has(x.into()), true.into())));
        } else {
            fields.push((Field::Label, COMMON.arc_label(u).into()));
        }
        for (field, value) in fields {
            self.values.cells.entry((element, field)).or_insert(value);
        }
    }

    /// The object, in any order, and where the schema's `nodes` and `arcs` lie in it.
    pub fn finish(
        &self,
        nodes: usize,
        arcs: usize,
        u: &mut Unstructured<'_>,
    ) -> (Object, Embedding) {
        let mut builder = Object::builder();
        let (mut node_order, mut arc_order) = (self.nodes(), (0..self.arcs.len()).collect_vec());
        u.shuffle(&mut node_order);
        u.shuffle(&mut arc_order);
        let mut node_ids = vec![NodeId::from_raw(0); node_order.iter().max().map_or(0, |x| x + 1)];
        node_order.iter().for_each(|&node| node_ids[node] = builder.add_node(self.labels(node)));
        let mut arc_ids = vec![ArcId::from_raw(0); arc_order.len()];
        for arc in arc_order {
            let [source, target] = self.arcs[arc].map(|end| node_ids[self.find(end)]);
            let label = self.values.cells.get(&(Element::Arc(arc), Field::Label));
            arc_ids[arc] = builder.add_arc(source, label.and_then(Value::as_str), target);
        }
        for ((element, field), value) in &self.values.cells {
            match (*element, field, value.clone()) {
                (Element::Node(at), Field::Key, key) => builder.set_key(node_ids[at], key),
                (Element::Node(at), Field::Value, value) => builder.set_value(node_ids[at], value),
                (Element::Node(at), Field::Property(name), value) => {
                    set_property(&mut builder, node_ids[at], name, value);
                }
                (Element::Arc(at), Field::Key, key) => builder.set_arc_key(arc_ids[at], key),
                (Element::Arc(at), Field::Property(name), value) => {
                    builder.set_arc_property(arc_ids[at], name, value);
                }
                _ => {}
            }
        }
        // A node without a key goes by its index, which another may have for its key.
        for node in (0..builder.node_count() as u32).map(NodeId::from_raw) {
            if !builder.has_key(node) && builder.find(node.index()).is_some() {
                builder.set_key(node, format!("_{}", node.index()));
            }
        }
        let images = (0..nodes).map(|node| node_ids[self.find(node)]).collect();
        let trails = (0..arcs)
            .map(|arc| self.trails.get(&arc).into_iter().flatten().map(|&x| arc_ids[x]).collect());
        let object = builder.finish().expect("a small object, and nothing to stop it");
        (object, (images, trails.collect()))
    }

    fn labels(&self, node: usize) -> Vec<&str> {
        let (mut has, mut lacks, mut labelled) = (Vec::new(), Vec::new(), None);
        for (field, value) in self.fields(Element::Node(node)) {
            match (field, value.as_bool()) {
                (Field::Has(name), Some(true)) => has.push(&**name),
                (Field::Has(name), _) => lacks.push(&**name),
                (Field::Labelled, holds) => labelled = holds,
                _ => {}
            }
        }
        let spare = COMMON.node_labels.iter().chain(&["other"]).find(|name| !lacks.contains(name));
        match labelled {
            Some(false) => Vec::new(),
            Some(true) if has.is_empty() => Vec::from_iter(spare.copied()),
            _ => has,
        }
    }
}

/// Several values hang under arcs, as the items of a JSON array do.
fn set_property(builder: &mut Builder, node: NodeId, name: &str, value: Value) {
    match value {
        Value::List(list) if list.is_several() => {
            for member in list.iter() {
                let item = builder.add_node([name]);
                builder.set_value(item, member.clone());
                builder.add_arc(node, name, item);
            }
        }
        value => builder.set_property(node, name, value),
    }
}
