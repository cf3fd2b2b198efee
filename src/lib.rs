//! A source-to-source loop optimizer for C.
#![allow(dead_code, unused_imports)]

mod deps;
mod frontend;
mod ir;
mod lp;
mod math;
mod poly;
mod scheduler;
