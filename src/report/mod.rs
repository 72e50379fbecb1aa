//! Results as people read them: terminal tables, exports, plots and the HTML page.

pub(crate) mod claims;
pub(crate) mod plot;
pub(crate) mod table;
