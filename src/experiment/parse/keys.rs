//! Which keys belong in which part of an experiment file.

pub(super) struct Section {
    /// Of its table. Empty for the top of the file.
    pub(super) name: &'static str,
    pub(super) keys: &'static [&'static str],
}

pub(super) const TOP: Section = Section {
    name: "",
    keys: &[
        "name",
        "seed",
        "stream",
        "algorithm",
        "params",
        "daemon",
        "start",
        "max_rounds",
        "keep",
        "engine",
        "graph",
        "fault",
        "stop",
        "report",
    ],
};
pub(super) const FAULT: Section =
    Section { name: "fault", keys: &["kind", "value", "count", "sites", "draws", "repeats"] };
pub(super) const STOP: Section = Section { name: "stop", keys: &["half_width", "max_trials"] };
pub(super) const REPORT: Section =
    Section { name: "report", keys: &["x", "y", "series", "within"] };
/// Each family adds its own.
pub(super) const GRAPH: Section = Section { name: "graph", keys: &["family", "instances"] };

impl Section {
    pub(super) fn home_of(key: &str) -> Option<Self> {
        let has_it = |section: &Self| section.keys.iter().any(|own| folded(own) == folded(key));
        [TOP, FAULT, STOP, REPORT, GRAPH].into_iter().find(has_it)
    }

    pub(super) fn whereabouts(&self) -> String {
        match self.name {
            "" => "at the top of the file, before any [table]".into(),
            "graph" => "under [[graph]]".into(),
            name => format!("under [{name}]"),
        }
    }
}

/// Names are read without regard to letter case, `-` for `_`, or `colour` for `color`.
pub(super) fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace('_', "-").replace("colour", "color")
}
