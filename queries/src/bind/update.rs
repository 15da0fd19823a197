//! `CREATE`, `SET`, `REMOVE` and `DELETE` to actions. All their values are computed before any is taken.

use smol_str::SmolStr;

use super::pattern::taken;
use super::{Binder, Kind};
use crate::Map;
use crate::error::{Error, Result, Span};
use crate::plan::{Action, Slot, Target, Update};
use crate::syntax::tree::{self, Direction, Edit, Element, Expr, Field, Labels, Word};

#[derive(Default)]
struct Draft {
    updates: Vec<Update>,
    /// The slots that the actions read.
    slots: Vec<Slot>,
    named: Map<SmolStr, usize>,
    created: usize,
}

impl Binder<'_> {
    /// Gives the slots that must be filled.
    pub(super) fn updates(&mut self, updates: &[tree::Update]) -> Result<Vec<Slot>> {
        let mut draft = Draft::default();
        for update in updates {
            match update {
                tree::Update::Create(paths) => {
                    paths.iter().try_for_each(|path| self.create(path, &mut draft))?
                }
                tree::Update::Edit(sets, edits) => {
                    edits.iter().try_for_each(|edit| self.edit(edit, *sets, &mut draft))?
                }
                tree::Update::Delete(exprs) => {
                    for expr in exprs {
                        let slot = self.operand(expr, &mut draft)?;
                        draft.updates.push((Action::Delete(slot), expr.span));
                    }
                }
            }
        }
        self.tables.updates = Some(draft.updates);
        Ok(draft.slots)
    }

    fn operand(&mut self, expr: &Expr, draft: &mut Draft) -> Result<Slot> {
        let term = self.term(expr)?;
        let slot = self.store(&term);
        draft.slots.push(slot);
        Ok(slot)
    }

    fn target(&self, name: &Word, draft: &mut Draft) -> Result<Target> {
        if let Some(&number) = draft.named.get(&name.text) {
            return Ok(Target::Created(number));
        }
        let slot = self.variable(&name.text, name.span)?.slot;
        draft.slots.push(slot);
        Ok(Target::Bound(slot))
    }

    fn edit(
        &mut self,
        Edit { target, field, value }: &Edit,
        sets: bool,
        draft: &mut Draft,
    ) -> Result<()> {
        let (span, target) = (target.span, self.target(target, draft)?);
        let name = match field {
            Field::Labels(labels) => {
                draft.updates.extend(
                    names(Some(labels), span)?
                        .into_iter()
                        .map(|own| (Action::Label(target, own, sets), span)),
                );
                return Ok(());
            }
            Field::Property(name) => Some(name.text.clone()),
            Field::Value => None,
        };
        let slot = value.as_ref().map(|expr| self.operand(expr, draft)).transpose()?;
        draft.updates.push((Action::Set(target, name, slot), span));
        Ok(())
    }

    fn create(&mut self, path: &tree::Path, draft: &mut Draft) -> Result<()> {
        let mut left = self.create_node(&path.first, draft)?;
        for (arc, node) in &path.hops {
            let (right, span, details) =
                (self.create_node(node, draft)?, arc.element.span, arc.element.details());
            let mut labels = names(details.labels.as_ref(), span)?;
            let is_plain = arc.lengths.is_none()
                && arc.inner.is_none()
                && details.by.is_empty()
                && details.condition.is_none();
            if !is_plain || labels.len() > 1 || arc.direction == Direction::Either {
                return Err(Error::invalid(
                    span,
                    "a new arc has a direction, at most one label, and properties",
                ));
            }
            if let Some(name) =
                arc.element.name.as_ref().filter(|own| self.scope.contains_key(&own.text))
            {
                return Err(taken(name, "something else"));
            }
            let properties = details
                .properties
                .iter()
                .map(|(name, expr)| Ok((name.text.clone(), self.operand(expr, draft)?)));
            let (properties, ends) = (
                properties.collect::<Result<_>>()?,
                if arc.direction == Direction::Left { [right, left] } else { [left, right] },
            );
            draft.updates.push((Action::CreateArc { ends, label: labels.pop(), properties }, span));
            left = right;
        }
        Ok(())
    }

    fn create_node(&mut self, source: &Element, draft: &mut Draft) -> Result<Target> {
        let (span, details) = (source.span, source.details());
        if let Some(name) = source
            .name
            .as_ref()
            .filter(|own| draft.named.contains_key(&own.text) || self.scope.contains_key(&own.text))
        {
            return match (self.scope.get(&name.text).map(|own| own.kind), &source.details) {
                (None | Some(Kind::Node | Kind::Value), None) => self.target(name, draft),
                (None | Some(Kind::Node | Kind::Value), _) => {
                    Err(taken(name, "a node").with_remedy("change it with SET"))
                }
                _ => Err(taken(name, "something that is no node")),
            };
        }
        if details.condition.is_some() || details.by.len() > 1 {
            return Err(Error::invalid(
                span,
                "a new node has labels, a value, properties, and one key after BY",
            ));
        }
        self.note_new(source);
        let (target, mut fields) = (Target::Created(draft.created), Vec::new());
        let properties =
            details.properties.iter().map(|(name, expr)| (Some(name.text.clone()), expr));
        for (name, expr) in details.value.iter().map(|own| (None, &**own)).chain(properties) {
            fields.push((name, self.operand(expr, draft)?));
        }
        let id = fields.iter().find(|own| own.0.as_deref() == Some("id")).map(|own| own.1);
        let key = details.by.first().map(|expr| self.operand(expr, draft)).transpose()?.or(id);
        draft.updates.push((
            Action::CreateNode { labels: names(details.labels.as_ref(), span)?, key },
            span,
        ));
        draft.updates.extend(
            fields.into_iter().map(|(name, slot)| (Action::Set(target, name, Some(slot)), span)),
        );
        draft.named.extend(source.name.as_ref().map(|name| (name.text.clone(), draft.created)));
        draft.created += 1;
        Ok(target)
    }
}

fn names(labels: Option<&Labels>, span: Span) -> Result<Vec<SmolStr>> {
    match labels {
        None => Ok(Vec::new()),
        Some(Labels::Name(name)) => Ok(vec![name.text.clone()]),
        Some(Labels::All(all)) => {
            Ok(all.iter().map(|own| names(Some(own), span)).collect::<Result<Vec<_>>>()?.concat())
        }
        Some(_) => Err(Error::invalid(span, "here labels are given by their names")),
    }
}
