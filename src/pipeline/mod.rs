//! The stages in order.

pub mod stages;
