//! C models as users write them.
