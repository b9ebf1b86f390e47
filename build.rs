//! Links the command at a fixed address on Linux.
//!
//! The loader would otherwise patch some 79,000 pointers at every start, which takes longer than a small search.
//! The stack, the heap and the system's libraries still lie at random addresses.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let target = |name: &str| env::var(format!("CARGO_CFG_TARGET_{name}")).unwrap_or_default();
    if target("OS") == "linux" && target("ENV") == "gnu" && !target("FEATURE").contains("crt-static") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
