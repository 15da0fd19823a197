//! The words and signs of F-logic.

use std::ops::Range;

use logos::Logos;

use crate::read::error::Fault;
use crate::terminal::cite;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"\s+")]
#[logos(skip(r"(%|//)[^\n\r]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
pub enum Token {
    #[regex(r"[a-z\x{80}-\x{10FFFF}&&\S][0-9A-Za-z_\x{80}-\x{10FFFF}&&\S]*")]
    Name,
    #[regex(r"[A-Z_?][0-9A-Za-z_]*")]
    Variable,
    #[regex(r#""([^"\\]|\\[^\n])*""#)]
    Text,
    #[regex(r"'([^'\\]|\\[^\n])*'")]
    QuotedName,
    /// FLORID writes `#` before a float.
    #[regex(r"#?[-+]?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")]
    Number,
    #[token("->")]
    #[token("->>")]
    Gives,
    #[token("=>")]
    #[token("=>>")]
    Declares,
    #[token("*->")]
    #[token("*->>")]
    Bequeaths,
    #[token(":-")]
    #[token("<-")]
    #[token("?-")]
    If,
    #[regex(r"::|[:=.,;@(){}\[\]]")]
    Sign,
    End,
    Stray,
}

pub struct Tokens<'a> {
    lexer: logos::Lexer<'a, Token>,
    pub token: Token,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut tokens = Self { lexer: Token::lexer(text), token: Token::End };
        tokens.advance();
        tokens
    }

    /// Gives the text of the token that it leaves.
    pub fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.token = self.lexer.next().map_or(Token::End, |own| own.unwrap_or(Token::Stray));
        text
    }

    pub fn text(&self) -> &'a str {
        self.lexer.slice()
    }

    pub fn span(&self) -> Range<usize> {
        self.lexer.span()
    }

    /// Whether the token touches a name after it.
    pub fn is_glued(&self) -> bool {
        self.lexer.remainder().starts_with(|next: char| next.is_alphabetic() || next == '.')
    }

    pub fn at(&self, sign: &str) -> bool {
        self.token == Token::Sign && self.text() == sign
    }

    pub fn eat(&mut self, sign: &str) -> bool {
        self.at(sign).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, sign: &str) -> Result<(), Fault> {
        self.eat(sign).then_some(()).ok_or_else(|| self.expected(&cite(sign)))
    }

    pub fn expected(&self, wanted: &str) -> Fault {
        let (span, found) = (self.span(), cite(self.text()));
        let fault = |cause: String| Fault::new(span.clone(), cause);
        match self.token {
            Token::End => fault(format!("expected {wanted}, found the end of the input")),
            Token::Variable => {
                fault(format!("{found} is a variable, and only ground facts are read"))
                    .remedy("write the rule with RULE, or put a name with a capital in quotes")
            }
            Token::If => fault("this is a rule or a query, and only ground facts are read".into())
                .remedy("write it in subgrep's own language"),
            Token::Bequeaths => fault("inheritable methods are not read".into())
                .remedy("give the members their default with a RULE"),
            Token::Stray if self.text().starts_with(['"', '\'']) => {
                fault("this quote is never closed".into())
            }
            _ => fault(format!("expected {wanted}, found {found}")),
        }
    }
}

/// A backslash before anything else stays, as in a regular expression.
pub fn unquote(quoted: &str) -> String {
    let (mut text, mut rest) = (String::new(), quoted[1..quoted.len() - 1].chars());
    while let Some(own) = rest.next() {
        match (own == '\\').then(|| rest.next()).flatten() {
            Some('n') => text.push('\n'),
            Some('t') => text.push('\t'),
            Some(sign @ ('"' | '\'' | '\\')) => text.push(sign),
            other => text.extend([own].into_iter().chain(other)),
        }
    }
    text
}
