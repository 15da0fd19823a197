//! `CONSTRAINT` statements, and the templates of their messages.

use subgrep_objects::lexical::{Cursor, Token};

use super::Parser;
use super::tree::Severity;
use super::tree::{Constraint, MessagePart};
use crate::error::{Error, ErrorKind, Result, Span};

const BRACES: &str = "write `{{` and `}}` for braces, and the other kind of quote inside `{…}`";

impl Parser<'_> {
    pub(super) fn constraint(&mut self) -> Result<Constraint> {
        self.cursor.expect_keyword("CONSTRAINT")?;
        let at_verb = |at: &Cursor| at.at_keyword("FOR") || at.at_keyword("FORBID");
        if at_verb(&self.cursor) && !at_verb(&self.cursor.ahead()) {
            return Err(self.cursor.expected("a name for the constraint").into());
        }
        let name = self.word("a name for the constraint")?;
        let forbids = self.cursor.eat_keyword("FORBID");
        if !forbids && !self.cursor.eat_keyword("FOR") {
            let error = Error::from(self.cursor.expected("FOR or FORBID"));
            return Err(match self.at(Token::Minus) || self.at(Token::Dot) {
                true => error.with_remedy("put a name with signs in backticks, as in `no-cycle`"),
                false => error,
            });
        }
        let pattern = self.match_clause()?;
        let mut requirement = None;
        if !forbids {
            self.cursor.expect_keyword("REQUIRE")?;
            requirement = Some(self.expression()?);
        }
        let (mut severity, mut message, mut subject) = (None, None, None);
        loop {
            let (keyword, written) = (self.here(), self.cursor.slice());
            let is_repeated = if self.cursor.eat_keyword("SEVERITY") {
                severity.replace(self.severity()?).is_some()
            } else if self.cursor.eat_keyword("MESSAGE") {
                message.replace(self.message()?).is_some()
            } else if self.cursor.eat_keyword("AT") {
                subject.replace(self.word("the name of a node or arc")?).is_some()
            } else {
                return Ok(Constraint { name, pattern, requirement, severity, message, subject });
            };
            if is_repeated {
                return Err(Error::invalid(
                    keyword,
                    format!("{written} stands here a second time"),
                ));
            }
        }
    }

    fn severity(&mut self) -> Result<Severity> {
        let all = [Severity::Error, Severity::Warning, Severity::Info];
        let found = all.into_iter().find(|severity| self.cursor.eat_keyword(severity.name()));
        found.ok_or_else(|| self.cursor.expected("error, warning or info").into())
    }

    /// The placeholders are parsed where they stand, so that their spans lie in the script.
    fn message(&mut self) -> Result<Vec<MessagePart>> {
        let Span { start, end } = self.here();
        self.cursor.expect(Token::Text, "quoted text")?;
        let (text, quote) = (&self.text[..end - 1], &self.text[start..=start]);
        let (mut parts, mut literal, mut at) = (Vec::new(), String::new(), start + 1);
        loop {
            let brace = text[at..].find(['{', '}']).map_or(text.len(), |offset| at + offset);
            let quoted = [quote, &text[at..brace], quote].concat();
            literal += &Cursor::new(&quoted).text().map_err(|_| {
                let cause = r"unknown escape; write \\ for a backslash";
                Error::new(ErrorKind::Syntax, cause).at((at..brace).into()).with_remedy(BRACES)
            })?;
            match &text.as_bytes()[brace..] {
                [b'{', b'{', ..] | [b'}', b'}', ..] => {
                    literal += &text[brace..=brace];
                    at = brace + 2;
                    continue;
                }
                [b'}', ..] => {
                    let error = Error::new(ErrorKind::Syntax, "this `}` closes no placeholder");
                    return Err(error.at((brace..brace + 1).into()).with_remedy(BRACES));
                }
                _ if literal.is_empty() => {}
                _ => parts.push(MessagePart::Text(std::mem::take(&mut literal))),
            }
            if brace == text.len() {
                return Ok(parts);
            }
            let mut inner =
                Parser { text, cursor: Cursor::starting_at(text, brace + 1), when: None, ..*self };
            parts.push(inner.placeholder().map_err(|error| match error.remedy() {
                None => error.with_remedy(BRACES),
                Some(_) => error,
            })?);
            at = inner.cursor.previous_end();
        }
    }

    fn placeholder(&mut self) -> Result<MessagePart> {
        let expr = self.expression()?;
        self.cursor.expect(Token::CloseBrace, "`}`")?;
        Ok(MessagePart::Placeholder(expr))
    }
}
