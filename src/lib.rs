//! A source-to-source loop optimizer for C.
#![allow(dead_code, unused_imports)]

mod codegen;
mod deps;
mod emit;
mod frontend;
mod ir;
mod lp;
mod math;
mod pipeline;
mod poly;
mod scheduler;
mod storage;
mod transform;
mod verify;
