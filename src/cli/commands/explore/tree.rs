//! The lines of the guide, over all nodes or over those that the marks leave.

use foldhash::HashMap;
use serde::Deserialize;
use serde_json::{Value as Json, json};
use subgrep::{Control, Value};
use subgrep_queries::guided::Example;
use subgrep_schemata::guide::{ArcNotes, Label, NodeNotes, Properties, Selection, Values, to_set};

use super::marks::{self, Kind, Mark};
use super::routes::Refusal;
use super::{Scene, cell};

const MAX_LINES: usize = 1000;
const MAX_LEVELS: usize = 1000;

#[derive(Deserialize)]
pub struct Request {
    #[serde(default)]
    paths: Vec<Vec<Json>>,
    marks: Vec<Mark>,
}

fn no_path() -> Refusal {
    Refusal::bad("the guide has no such path")
}

fn example(scene: &Scene, marks: &[Mark]) -> Result<Option<Example>, Refusal> {
    let marks = marks::decode(&scene.object, marks)?;
    let example = || Example::new(&scene.object, &mut scene.guide(), &marks).ok_or_else(no_path);
    (!marks.is_empty()).then(example).transpose()
}

pub fn compose(scene: &Scene, request: Request) -> Result<Json, Refusal> {
    Ok(
        json!({ "query": example(scene, &request.marks)?.map(|own| own.text()).unwrap_or_default() }),
    )
}

/// For each path, the lines below it.
pub fn levels(scene: &Scene, request: Request, control: &Control) -> Result<Json, Refusal> {
    if request.paths.len() > MAX_LEVELS {
        return Err(Refusal::bad(&format!("at most {MAX_LEVELS} lines can be open")));
    }
    let mut view = View { scene, control, images: HashMap::default() };
    if let Some(example) = example(scene, &request.marks)? {
        for variable in &example.variables {
            let arcs = variable.arc.as_ref().map(|name| view.find(&example, name)).transpose()?;
            view.images.insert(variable.path.clone(), (view.find(&example, &variable.name)?, arcs));
        }
    }
    request.paths.iter().map(|path| view.level(&marks::path(&scene.object, path)?)).collect()
}

/// Nodes, and the arcs to them if not all count.
type Images = (Vec<u32>, Option<Vec<u32>>);

struct View<'a> {
    scene: &'a Scene,
    control: &'a Control,
    /// By the path of each node of the pattern.
    images: HashMap<Vec<Label>, Images>,
}

impl View<'_> {
    fn find(&self, example: &Example, name: &str) -> Result<Vec<u32>, Refusal> {
        let (Scene { object, matching, .. }, mut ids) = (self.scene, Vec::new());
        let text = format!("{} RETURN DISTINCT {name}", example.pattern);
        let listed = crate::properties::fixed().query(&text).and_then(|query| {
            let mut rows = matching.apply(query.run(object)).control(self.control).rows()?;
            while let Some(row) = rows.advance()? {
                ids.extend(match row[0] {
                    Value::Node(node) => Some(node.raw()),
                    Value::Arc(arc) => Some(arc.raw()),
                    _ => None,
                });
            }
            Ok(())
        });
        listed.map(|()| to_set(ids)).map_err(|error| Refusal::of_query(&error, &text))
    }

    /// The arcs that leave `parents`, the nodes at `path`, with their targets: all, or `only` those
    /// with one label.
    fn arcs(
        &self,
        path: &[Label],
        parents: &[u32],
        only: Option<Label>,
    ) -> Result<Vec<(ArcNotes, Vec<u32>)>, Refusal> {
        let is_keyed = self.scene.guide().is_keyed_at(path);
        let below =
            self.images.iter().filter_map(|(own, images)| Some((own.split_last()?, images)));
        let below: HashMap<_, _> =
            below.filter(|own| own.0.1 == path).map(|(own, images)| (*own.0, images)).collect();
        let mut targets = HashMap::<Label, Vec<u32>>::default();
        let keep = &mut |label: Label, arc: Option<u32>, target: u32| {
            let passes = |(nodes, arcs): &&Images| {
                nodes.binary_search(&target).is_ok()
                    && arcs
                        .as_ref()
                        .zip(arc)
                        .is_none_or(|(arcs, arc)| arcs.binary_search(&arc).is_ok())
            };
            let counts =
                only.is_none_or(|own| own == label) && below.get(&label).is_none_or(passes);
            if counts {
                targets.entry(label).or_default().push(target);
            }
            counts
        };
        let all = Selection { parents, is_keyed, keep }.notes(&self.scene.object, self.control)?;
        let sets: Vec<_> =
            all.iter().map(|own| to_set(targets.remove(&own.label).unwrap_or_default())).collect();
        Ok(all.into_iter().zip(sets).collect())
    }

    /// The nodes at `path` that the marks leave, and the arcs to them.
    fn reach(&self, path: &[Label]) -> Result<(Option<ArcNotes>, Vec<u32>), Refusal> {
        let Some((&label, start)) = path.split_last() else { return Ok((None, self.nodes(path)?)) };
        let found = self.arcs(start, &self.nodes(start)?, Some(label))?.pop();
        Ok(found.map_or((None, Vec::new()), |(notes, targets)| (Some(notes), targets)))
    }

    fn nodes(&self, path: &[Label]) -> Result<Vec<u32>, Refusal> {
        match self.images.get(path) {
            Some(images) => Ok(images.0.clone()),
            None if self.images.keys().any(|own| path.starts_with(own)) => Ok(self.reach(path)?.1),
            // A path that is open on the page may be missing from another version.
            None => self
                .scene
                .guide()
                .at(path)
                .or(self.scene.version().map(|_| Vec::new()))
                .ok_or_else(no_path),
        }
    }

    fn level(&self, path: &[Label]) -> Result<Json, Refusal> {
        let (object, (entering, nodes)) = (&self.scene.object, self.reach(path)?);
        let (store, mut lines) = (object.store(), Vec::new());
        let properties = |all: &Properties, kind: Kind, owners: usize| -> Vec<Json> {
            let line = |(name, values): &(_, Values)| {
                self.line(kind, Label::Named(*name), values, [values.count, values.count, owners])
            };
            all.iter().map(line).collect()
        };
        if let Some(ArcNotes { keys, count, properties: all, .. }) = &entering {
            lines.extend(
                (keys.count > 0).then(|| self.line(Kind::Key, Label::Any, keys, [*count; 3])),
            );
            lines.extend(properties(all, Kind::ArcProperty, *count));
        }
        lines.extend(properties(
            &NodeNotes::new(object, &nodes, self.control)?.properties,
            Kind::Property,
            nodes.len(),
        ));
        let arcs = self.arcs(path, &nodes, None)?;
        let more = (lines.len() + arcs.len()).saturating_sub(MAX_LINES);
        for (arcs, targets) in arcs.iter().take(MAX_LINES) {
            let notes = NodeNotes::new(object, targets, self.control)?;
            let kind = if notes.values.count > 0 && 2 * notes.values.count >= notes.count {
                Kind::Values
            } else {
                Kind::Nodes
            };
            let mut line = self.line(
                kind,
                arcs.label,
                &notes.values,
                [notes.count, arcs.parents, nodes.len()],
            );
            let labels = notes.labels.iter().take(8).map(|own| store.shown(own.0));
            let refers = self.scene.guide().refers(&nodes, arcs.label, targets);
            line["leadsTo"] = if refers { labels.collect() } else { Json::Null };
            line["each"] = arcs.each.into();
            line["opens"] = (notes.goes_on
                || arcs.keys.count + notes.properties.iter().len() + arcs.properties.iter().len()
                    > 0)
            .into();
            lines.push(line);
        }
        lines.truncate(MAX_LINES);
        Ok(json!({ "lines": lines, "more": more }))
    }

    fn line(
        &self,
        kind: Kind,
        label: Label,
        values: &Values,
        [count, parents, owners]: [usize; 3],
    ) -> Json {
        let object = &self.scene.object;
        let name = match label {
            Label::Named(symbol) => cell::clip(object.store().unambiguous(symbol)),
            _ => String::new(),
        };
        let text = |value: &Value| cell::text(value, object);
        let range =
            values.range().filter(|ends| ends[0].as_str().is_none()).map(|ends| ends.map(text));
        json!({
            "kind": kind, "step": marks::encode(label), "name": name,
            "count": count, "parents": parents, "owners": owners, "each": [1, 1],
            "types": values.types.iter().map(|own| own.0).collect::<Vec<_>>(), "range": range,
            "samples": values.samples.iter().map(text).collect::<Vec<_>>(), "hasMore": values.has_more,
            "leadsTo": null, "opens": false,
        })
    }
}
