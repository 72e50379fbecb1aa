//! Graphviz DOT: the nodes and edges, without ports and attributes.

mod lexer;

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use self::lexer::{Lexer, Token};
use super::draft::{Builder, Draft};
use super::limits;
use super::source::Source;
use crate::error::{Error, Result};
use crate::graph::Node;

/// One side of an edge.
enum Operand {
    /// A stretch of the mentions.
    Nodes(Range<usize>),
    Subgraph(usize),
}

/// What is known of the graph that is being read.
#[derive(Default)]
struct Scope<'a> {
    graph: Builder<'a>,
    /// Every mention of a node, in order, so that a subgraph's members are stretches of it.
    mentions: Vec<Node>,
    /// The stretches of each subgraph: one that has a name can be opened again.
    subgraphs: Vec<Vec<Range<usize>>>,
    by_parent_and_name: FxHashMap<(Option<usize>, Cow<'a, str>), usize>,
    open: Vec<usize>,
}

struct Parser<'a> {
    source: &'a Source,
    lexer: Lexer<'a>,
    token: Token<'a>,
    at: &'a str,
    scope: Scope<'a>,
    /// Edges, and members of groups, that may still be listed.
    allowance: usize,
}

pub(super) fn has_signature(source: &Source) -> bool {
    Parser::new(source).and_then(|mut parser| parser.heading()).is_ok()
}

pub(super) fn read(source: &Source) -> Result<Vec<Draft>> {
    let (mut parser, mut drafts) = (Parser::new(source)?, Vec::new());
    while parser.token != Token::End {
        limits::check_graphs(source, parser.at, drafts.len())?;
        parser.heading()?;
        parser.statements()?;
        parser.accept(Token::Mark(';'))?;
        drafts.push(std::mem::take(&mut parser.scope).graph.finish(source)?);
    }
    Ok(drafts)
}

impl<'a> Parser<'a> {
    fn new(source: &'a Source) -> Result<Self> {
        let mut lexer = Lexer::new(source);
        let (token, at) = lexer.token()?;
        let allowance = limits::SPARE_GROUP_EDGES + source.text().len();
        Ok(Self { source, lexer, token, at, scope: Scope::default(), allowance })
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        let next;
        (next, self.at) = self.lexer.token()?;
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn accept(&mut self, token: Token<'_>) -> Result<bool> {
        Ok(self.token == token && self.advance().map(|_| true)?)
    }

    fn accept_id(&mut self) -> Result<Option<Cow<'a, str>>> {
        let Token::Id(id) = &mut self.token else { return Ok(None) };
        let id = std::mem::take(id);
        self.advance().map(|_| Some(id))
    }

    fn id(&mut self, what: &str) -> Result<Cow<'a, str>> {
        self.accept_id()?.ok_or_else(|| self.expected(what))
    }

    fn expected(&self, what: &str) -> Error {
        match self.token {
            Token::End => self.source.error_at_end(format!("the file ends before {what}")),
            _ => self.source.error(self.at, format!("expected {what}")),
        }
    }

    /// All that stands before a graph's `{`.
    fn heading(&mut self) -> Result<()> {
        self.accept(Token::Keyword("strict"))?;
        if !(self.accept(Token::Keyword("graph"))? || self.accept(Token::Keyword("digraph"))?) {
            return Err(self.expected("`graph` or `digraph`"));
        }
        self.accept_id()?;
        if self.token == Token::Mark('{') { Ok(()) } else { Err(self.expected("`{`")) }
    }

    /// From the `{` that is the current token to its `}`.
    fn statements(&mut self) -> Result<()> {
        limits::check_nesting(self.source, self.at, self.scope.open.len() + 1)?;
        self.advance()?;
        while !self.accept(Token::Mark('}'))? {
            match self.token {
                Token::End => return Err(self.expected("the closing `}`")),
                Token::Mark(';' | ',') => drop(self.advance()?),
                Token::Keyword("graph" | "node" | "edge") => {
                    self.advance()?;
                    if self.token != Token::Mark('[') {
                        return Err(self.expected("`[`; a node with a keyword's name needs quotes"));
                    }
                }
                _ => self.statement()?,
            }
            self.skip_attributes()?;
        }
        Ok(())
    }

    fn statement(&mut self) -> Result<()> {
        let first = self.accept_id()?;
        if first.is_some() && self.accept(Token::Mark('='))? {
            return self.id("a value").map(drop);
        }
        let mut tails = self.operand(first)?;
        while let Token::Edge { directed } = self.token {
            let at = self.at;
            self.advance()?;
            let first = self.accept_id()?;
            let heads = self.operand(first)?;
            let (from, to) = (self.members(&tails, at)?, self.members(&heads, at)?);
            self.spend(from.len().saturating_mul(to.len()), at)?;
            for &tail in &from {
                to.iter().for_each(|&head| self.scope.graph.edge((tail, head), directed));
            }
            tails = heads;
        }
        Ok(())
    }

    /// A list of nodes that begins with `first`, or else a subgraph.
    fn operand(&mut self, first: Option<Cow<'a, str>>) -> Result<Operand> {
        if first.is_none() {
            return self.subgraph().map(Operand::Subgraph);
        }
        let (start, mut next) = (self.scope.mentions.len(), first);
        while let Some(name) = next {
            self.scope.mentions.push(self.scope.graph.node(name));
            while self.accept(Token::Mark(':'))? {
                self.id("a port")?;
            }
            next = if self.accept(Token::Mark(','))? { self.accept_id()? } else { None };
        }
        Ok(Operand::Nodes(start..self.scope.mentions.len()))
    }

    fn subgraph(&mut self) -> Result<usize> {
        let name = if self.accept(Token::Keyword("subgraph"))? { self.accept_id()? } else { None };
        let has_body = self.token == Token::Mark('{');
        let (parent, new) = (self.scope.open.last().copied(), self.scope.subgraphs.len());
        let subgraph = match name {
            Some(name) => *self.scope.by_parent_and_name.entry((parent, name)).or_insert(new),
            None if has_body => new,
            None => return Err(self.expected("a node or a subgraph")),
        };
        if subgraph == new {
            self.scope.subgraphs.push(Vec::new());
        }
        if has_body {
            let start = self.scope.mentions.len();
            self.scope.open.push(subgraph);
            self.statements()?;
            self.scope.open.pop();
            self.scope.subgraphs[subgraph].push(start..self.scope.mentions.len());
        }
        Ok(subgraph)
    }

    fn members(&mut self, operand: &Operand, at: &str) -> Result<Vec<Node>> {
        let stretches = match operand {
            Operand::Nodes(stretch) => return Ok(self.scope.mentions[stretch.clone()].to_vec()),
            Operand::Subgraph(subgraph) => self.scope.subgraphs[*subgraph].clone(),
        };
        self.spend(stretches.iter().map(|stretch| stretch.len() + 1).sum(), at)?;
        let mut members: Vec<Node> =
            stretches.into_iter().flat_map(|part| &self.scope.mentions[part]).copied().collect();
        members.sort_unstable();
        members.dedup();
        Ok(members)
    }

    fn spend(&mut self, cost: usize, at: &str) -> Result<()> {
        self.allowance = self.allowance.checked_sub(cost).ok_or_else(|| {
            let limit = limits::SPARE_GROUP_EDGES;
            self.source
                .error(at, format!("edges between groups are over the limit of {limit}"))
                .fix("list the edges one by one")
        })?;
        Ok(())
    }

    fn skip_attributes(&mut self) -> Result<()> {
        while self.accept(Token::Mark('['))? {
            while !self.accept(Token::Mark(']'))? {
                match self.token {
                    Token::Id(_) | Token::Keyword(_) | Token::Mark('=' | ',' | ';' | ':') => {}
                    _ => return Err(self.expected("the `]` that closes the attributes")),
                }
                self.advance()?;
            }
        }
        Ok(())
    }
}
