//! A rule's text, as experiments and results folders hold it.

use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::{Map, Value as Json};

use super::Guarded;
use super::catalogue::Header;
use crate::error::{Error, Place, Result};
use crate::graph::census::Placement;
use crate::language::program::{Attribute, Domain, Op, Reads};
use crate::language::{self, Number, Program, Span};
use crate::model::{Algorithm, Conflict, StateSpec, Symmetry, Traits};
use crate::text::toml_string;

/// Equal to another if only comments and spacing differ.
#[derive(Debug, Clone)]
pub(crate) struct RuleFile(Arc<Compiled>);

#[derive(Debug)]
struct Compiled {
    source: Source,
    /// With the parameters as the text gives them.
    program: Program,
}

#[derive(Debug, Serialize, Deserialize)]
struct Source {
    /// For messages.
    file: String,
    text: String,
}

impl RuleFile {
    pub(crate) fn new(file: &str, text: &str) -> Result<Self> {
        let program =
            language::compile(text, &[]).map_err(|mistake| mistake.in_file(file, text))?;
        Ok(Self(Arc::new(Compiled {
            source: Source { file: file.into(), text: text.into() },
            program,
        })))
    }

    pub(crate) fn program(&self) -> &Program {
        &self.0.program
    }

    pub(crate) fn header(&self) -> Header {
        Header::of(&self.0.source.text)
    }

    /// Whether it reads `pred` or `succ`.
    pub(crate) fn needs_a_ring(&self) -> bool {
        self.program().reads.pred.or(self.program().reads.succ).is_some()
    }

    pub(crate) fn digest(&self) -> &str {
        &self.program().digest
    }

    /// How a command names the rule: by its path, or else by `name`.
    pub(crate) fn argument<'a>(&'a self, name: &'a str) -> &'a str {
        let file = &self.0.source.file;
        if std::path::Path::new(file).is_file() { file } else { name }
    }

    pub(super) fn quote(&self, span: Span) -> String {
        span.quote(&self.0.source.text)
    }

    pub(super) fn place(&self, span: Span) -> Place {
        span.place(&self.0.source.file, &self.0.source.text)
    }

    pub(crate) fn error(
        &self,
        span: Span,
        cause: impl Into<String>,
        fix: impl Into<String>,
    ) -> Error {
        Error::input(cause).at(self.place(span)).fix(fix)
    }

    /// The value of an experiment's `algorithm` that needs no other file.
    pub(crate) fn to_toml(&self, name: &str) -> String {
        let text = &self.0.source.text;
        let is_plain =
            !text.contains("'''") && !text.contains(|c: char| c.is_control() && c != '\n');
        let rule =
            if is_plain { format!("'''\n{}\n'''", text.trim_end()) } else { toml_string(text) };
        format!("{{ name = {}, rule = {rule} }}", toml_string(name))
    }

    /// The variable whose value `conflict` takes from the neighbour, if there is just one.
    pub(super) fn color_variable(program: &Program) -> Option<usize> {
        let mut copied = program.conflict.iter().flat_map(|conflict| &conflict.assignments).filter(|set| {
            let own = Attribute::Variable(set.variable);
            matches!(&set.value.op, Op::Of(node, read) if *read == own && matches!(node.op, Op::Other))
        });
        copied.next().filter(|_| copied.next().is_none()).map(|set| set.variable)
    }

    pub(crate) fn traits(&self) -> Traits {
        let program = self.program();
        let has_two_states = match &program.variables[..] {
            [only] if !only.has_none => match &only.domain {
                Domain::Names(names) => names.len() == 2,
                domain => matches!(domain, Domain::Bool),
            },
            _ => false,
        };
        let (conflict, Reads { ids, root, pointers, .. }) =
            (program.conflict.as_ref(), &program.reads);
        let [ids, root, pointers] = [*ids, *root, *pointers];
        Traits {
            suits: |spec| matches!(spec, StateSpec::Variables { .. }),
            symmetry: if ids || root || pointers { Symmetry::None } else { Symmetry::Nodes },
            placement: match (ids, root) {
                (true, _) => Placement::Ids,
                (false, true) => Placement::Root,
                (false, false) => Placement::Anonymous,
            },
            conflict: match conflict {
                None => Conflict::Undefined,
                Some(conflict) if conflict.reads_other => Conflict::WithNeighbor,
                Some(_) => Conflict::Alone,
            },
            has_colors: Self::color_variable(program).is_some(),
            has_one_false_state: has_two_states
                && conflict.is_none_or(|c| !c.reads_other && !c.flips_coins),
            ..Traits::PLAIN
        }
    }

    /// `params` replace the values that the text gives. A fraction where a whole number is needed
    /// is refused.
    pub(crate) fn algorithm(&self, name: &str, params: &Map<String, Json>) -> Result<Algorithm> {
        let number = |value: &Json| {
            let fraction = || Number::Fraction(value.as_f64().unwrap_or_default());
            value.as_i64().map_or_else(fraction, Number::Whole)
        };
        let settings =
            Vec::from_iter(params.iter().map(|(name, value)| (name.as_str(), number(value))));
        let Source { file, text } = &self.0.source;
        let program =
            language::compile(text, &settings).map_err(|mistake| mistake.in_file(file, text))?;
        let (rule, program) = (self.clone(), Arc::new(program));
        let mut algorithm =
            Algorithm::new(name, self.traits(), move |graph| Guarded::new(&rule, &program, graph));
        algorithm.rule = Some(self.clone());
        Ok(algorithm)
    }
}

impl PartialEq for RuleFile {
    fn eq(&self, other: &Self) -> bool {
        self.digest() == other.digest()
    }
}

impl Serialize for RuleFile {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.source.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for RuleFile {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Source { file, text } = Source::deserialize(deserializer)?;
        Self::new(&file, &text).map_err(serde::de::Error::custom)
    }
}
