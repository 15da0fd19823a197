//! A constraint to the plan whose rows are its violations.

use super::Binder;
use crate::error::{Error, Result};
use crate::plan::{Op, Output, Plan, Requirement, Term};
use crate::syntax::tree::{self, MessagePart};

impl Binder<'_> {
    pub fn constraint(mut self, source: &tree::Constraint) -> Result<(Plan, Requirement)> {
        self.start(None)?;
        let mut pattern = self.pattern(&source.pattern)?;
        let requirement = source.requirement.as_ref().map(|expr| self.test(expr));
        let requirement = requirement.transpose().map_err(count_instead)?;
        if let Some(term) = &requirement {
            // As a condition of the pattern, it prunes the matches that meet it.
            pattern.require(Term::new(Op::Fails, vec![term.clone()], term.span));
        }
        let message = source.message.as_ref().map(|parts| self.message(parts));
        let message = message.transpose().map_err(count_instead)?;
        if self.draws > 0 {
            return Err(Error::invalid(
                source.name.span,
                "a constraint cannot draw random numbers",
            ));
        }
        let subject = source.subject.as_ref().map(|name| self.variable(&name.text, name.span));
        let named = self.scope.iter().map(|(name, variable)| (name.to_string(), variable.slot));
        let named: Vec<_> = named.filter(|(_, slot)| !self.aliases.contains_key(slot)).collect();

        let mut slots: Vec<_> = pattern.nodes.iter().map(|node| node.slot).collect();
        slots.extend(pattern.arcs.iter().map(|arc| arc.element.slot));
        slots.extend(pattern.arcs.iter().filter_map(|arc| arc.cuts()));
        let chosen = subject.transpose()?.map(|variable| variable.slot);
        let by_name = chosen.into_iter().chain(named.iter().map(|&(_, slot)| slot));
        let subjects = by_name.chain(slots.iter().copied()).collect();
        let output = Output::Rows { names: [].into(), slots };
        let plan = Plan::new(Some(pattern), Vec::new(), output, self.tables);
        Ok((plan, Requirement { condition: requirement, message, named, subjects }))
    }

    fn message(&mut self, parts: &[MessagePart]) -> Result<Vec<MessagePart<Term>>> {
        let part = |part: &MessagePart| match part {
            MessagePart::Text(text) => Ok(MessagePart::Text(text.clone())),
            MessagePart::Placeholder(expr) => self.term(expr).map(MessagePart::Placeholder),
        };
        parts.iter().map(part).collect()
    }
}

/// A constraint has no `WITH`, which is the usual remedy for an aggregate.
fn count_instead(error: Error) -> Error {
    match error.remedy() == Some(super::expression::AGGREGATE_EARLIER) {
        true => {
            error.with_remedy("a constraint looks at one match; to count, write COUNT { pattern }")
        }
        false => error,
    }
}
