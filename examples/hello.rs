//! Compiles the repository `examples/hello` into this binary, and runs it.

use legit_macros::legit;

fn main() {
    legit!("examples/hello");
}
