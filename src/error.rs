//! The one error type: a cause, where it stands in the user's file, and the likely fix.

use std::fmt;
use std::io;
use std::ops::Range;
use std::path::Path;

use unicode_width::UnicodeWidthStr;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Characters of an offending line that are shown.
const EXCERPT_WIDTH: usize = 90;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Error(Box<Details>);

#[derive(Debug, Clone, PartialEq, Eq)]
struct Details {
    exit_status: u8,
    cause: String,
    place: Option<Place>,
    notes: Vec<String>,
    fix: Option<String>,
}

/// A line of one of the user's files.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Place {
    file: String,
    line: usize,
    excerpt: String,
    underline: Option<Underline>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Underline {
    /// In the file's line, from 1.
    column: usize,
    /// On a terminal, within the excerpt.
    cells: Range<usize>,
}

impl Place {
    /// Line number `line`, from 1, whose content is `text`.
    pub(crate) fn new(file: impl fmt::Display, line: usize, text: &str) -> Self {
        let text = text.trim();
        let printable = |c: char| if c.is_control() { ' ' } else { c };
        let mut excerpt: String = text.chars().take(EXCERPT_WIDTH).map(printable).collect();
        if text.chars().nth(EXCERPT_WIDTH).is_some() {
            excerpt.push('…');
        }
        Self { file: file.to_string(), line, excerpt, underline: None }
    }

    /// The line of `text` on which the bytes `span` begin.
    pub(crate) fn of_span(file: impl fmt::Display, text: &str, span: Range<usize>) -> Self {
        let before = &text[..text.floor_char_boundary(span.start)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        let line = text[line_start..].lines().next().unwrap_or_default();
        Self::new(file, before.matches('\n').count() + 1, line)
    }

    /// Like `of_span`, with the part of `span` on that line underlined.
    pub(crate) fn underlining(file: &str, text: &str, span: Range<usize>) -> Self {
        const CONTEXT: usize = 60;
        let before = text[..span.start].rsplit('\n').next().unwrap_or_default();
        let [marked, rest] = [&text[span.clone()], &text[span.start..]]
            .map(|part| part.lines().next().unwrap_or_default());
        let lead = match before.trim_start().char_indices().nth_back(CONTEXT) {
            Some((cut, _)) => format!("…{}", &before.trim_start()[cut..]),
            None => before.trim_start().to_owned(),
        };
        let line = Self::of_span(file, text, span).line;
        let place = Self::new(file, line, &format!("{lead}{rest}"));
        let width = |part: &str| part.replace(char::is_control, " ").width();
        let end = place.excerpt.width().min(width(&lead) + width(marked)).max(width(&lead) + 1);
        let underline = Underline { column: before.chars().count() + 1, cells: width(&lead)..end };
        Self { underline: Some(underline), ..place }
    }
}

impl Error {
    fn new(exit_status: u8, cause: String) -> Self {
        Self(Box::new(Details { exit_status, cause, place: None, notes: Vec::new(), fix: None }))
    }

    pub(crate) fn interrupted(signal: u8, cause: impl Into<String>) -> Self {
        Self::new(128 + signal, cause.into())
    }

    /// The user must change a file or an argument: exit status 2.
    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Self::new(2, cause.into())
    }

    /// The input was sound but the work failed: exit status 1.
    pub(crate) fn failed(cause: impl Into<String>) -> Self {
        Self::new(1, cause.into())
    }

    /// A file that the user named cannot be read.
    pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Self {
        Self::input(format!("cannot read {}: {error}", path.display()))
            .fix("check the path, and that it is a file you may read")
    }

    /// A file of ours cannot be written.
    pub(crate) fn unwritable(path: &Path, error: impl fmt::Display) -> Self {
        Self::failed(format!("cannot write {}: {error}", path.display())).fix(
            "free some space or make the folder writable, then run the same command again; \
             stored work is kept",
        )
    }

    pub(crate) fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.0.place = place.into().or(self.0.place.take());
        self
    }

    /// Like `at`, unless the error already has a place.
    pub(crate) fn or_at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }

    /// Adds a line of circumstances.
    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn fix(mut self, fix: impl Into<String>) -> Self {
        self.0.fix = Some(fix.into());
        self
    }

    /// Says what the cause is about, in front of it.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        self.0.cause = format!("{subject}: {}", self.0.cause);
        self
    }

    /// The error without its fix, and the fix.
    pub(crate) fn split_off_fix(mut self) -> (Self, Option<String>) {
        let fix = self.0.fix.take();
        (self, fix)
    }

    pub(crate) fn exit_status(&self) -> u8 {
        self.0.exit_status
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.cause)?;
        if let Some(Place { file, line, excerpt, underline }) = &self.0.place {
            write!(f, "\n  at {file}:{line}")?;
            underline.iter().try_for_each(|underline| write!(f, ":{}", underline.column))?;
            if !excerpt.is_empty() {
                let margin = format!("line {line}");
                write!(f, "\n  {margin} | {excerpt}")?;
                if let Some(Underline { cells, .. }) = underline {
                    let (gap, marks) = (" ".repeat(cells.start), "^".repeat(cells.len()));
                    write!(f, "\n  {:1$} | {gap}{marks}", "", margin.len())?;
                }
            }
        }
        self.0.notes.iter().try_for_each(|note| write!(f, "\n  {note}"))?;
        match &self.0.fix {
            Some(fix) => write!(f, "\n  fix: {fix}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// A fix for a name that is not among `known`: the nearest one, and the whole list.
pub(crate) fn suggest(given: &str, known: &[&str]) -> String {
    let lowered = given.to_lowercase();
    let similarity = |name: &&&str| strsim::jaro_winkler(&lowered, &name.to_lowercase());
    let nearest = known.iter().max_by(|a, b| similarity(a).total_cmp(&similarity(b)));
    match nearest.filter(|name| similarity(name) > 0.75) {
        Some(name) => format!("did you mean `{name}`? The choices are {}", known.join(", ")),
        None => format!("use one of {}", known.join(", ")),
    }
}
