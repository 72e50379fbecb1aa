//! Graph files, as users have them.
