//! Sets `cfg(jit)` where the feature of that name is on and Cranelift has a back end.

use std::env;

/// The manifest has the same list, for its dependencies.
const PROCESSORS: [&str; 4] = ["x86_64", "aarch64", "riscv64", "s390x"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(jit)");
    let has_back_end = env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|it| PROCESSORS.contains(&&*it));
    if has_back_end && env::var_os("CARGO_FEATURE_JIT").is_some() {
        println!("cargo::rustc-cfg=jit");
    }
}
