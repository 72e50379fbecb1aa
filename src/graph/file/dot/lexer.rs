//! The tokens of the DOT language.

use std::borrow::Cow;

use crate::error::Result;
use crate::graph::file::source::{Source, shortened};

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Id(Cow<'a, str>),
    /// In lower case, however it was written.
    Keyword(&'static str),
    Edge {
        directed: bool,
    },
    Mark(char),
    End,
}

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];

pub(super) struct Lexer<'a> {
    source: &'a Source,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, rest: source.text() }
    }

    /// The next token, and where it begins.
    pub(super) fn token(&mut self) -> Result<(Token<'a>, &'a str)> {
        self.skip_comments()?;
        let at = self.rest;
        let token = match at.chars().next() {
            None => Token::End,
            Some('"') => Token::Id(self.joined_strings()?),
            Some('<') => Token::Id(self.html_string()?.into()),
            Some('-') if at[1..].starts_with(['-', '>']) => {
                Token::Edge { directed: self.take(2) == "->" }
            }
            Some(mark @ ('{' | '}' | '[' | ']' | ';' | ',' | ':' | '=')) => {
                self.take(1);
                Token::Mark(mark)
            }
            Some(first) if first == '-' || is_in_word(first) => {
                let rest = at[first.len_utf8()..].trim_start_matches(is_in_word);
                let word = self.take(at.len() - rest.len());
                if rest.starts_with('-') && !rest[1..].starts_with(['-', '>']) {
                    return Err(self
                        .source
                        .error(at, "a name with `-` in it must stand in quotes"));
                }
                let keyword =
                    KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(word));
                keyword.map_or(Token::Id(word.into()), Token::Keyword)
            }
            Some(stray) => {
                let cause = format!("`{}` must stand in quotes", shortened(&stray.to_string()));
                return Err(self.source.error(at, cause));
            }
        };
        Ok((token, at))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn skip_comments(&mut self) -> Result<()> {
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.starts_with('#') || self.rest.starts_with("//") {
                self.rest = self.rest.trim_start_matches(|c| c != '\n');
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed =
                    || self.source.error(comment, "a comment begins here and never ends");
                self.rest = comment.split_once("*/").ok_or_else(unclosed)?.1;
            } else {
                return Ok(());
            }
        }
    }

    /// `"a" + "b"` is one string.
    fn joined_strings(&mut self) -> Result<Cow<'a, str>> {
        let mut text = self.string()?;
        loop {
            self.skip_comments()?;
            let Some(rest) = self.rest.strip_prefix('+') else { return Ok(text) };
            self.rest = rest;
            self.skip_comments()?;
            if !self.rest.starts_with('"') {
                return Err(self.source.error(rest, "a quoted string must follow `+`"));
            }
            text.to_mut().push_str(&self.string()?);
        }
    }

    fn string(&mut self) -> Result<Cow<'a, str>> {
        let mut is_escaped = false;
        let length = self.rest.bytes().skip(1).position(|byte| {
            let closes = byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            closes
        });
        let text = self.enclosed(length)?;
        Ok(match text.contains('\\') {
            true => text.replace("\\\"", "\"").replace("\\\n", "").into(),
            false => text.into(),
        })
    }

    fn html_string(&mut self) -> Result<&'a str> {
        let mut depth = 1usize;
        let length = self.rest.bytes().skip(1).position(|byte| {
            depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
            depth == 0
        });
        self.enclosed(length)
    }

    /// Takes `length` bytes with the mark on each side of them, and returns what is inside.
    fn enclosed(&mut self, length: Option<usize>) -> Result<&'a str> {
        let unclosed = || self.source.error(self.rest, "a string begins here and never ends");
        let length = length.ok_or_else(unclosed)?;
        Ok(&self.take(length + 2)[1..=length])
    }
}

fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || c == '.' || !c.is_ascii() && !c.is_whitespace()
}
