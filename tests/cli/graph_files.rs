//! Graph files through `farm graph`.
