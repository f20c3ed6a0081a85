//! Compiles the repository `examples/hello` into this binary, and runs it.

fn main() {
    legit_macros::legit!("../hello");
}
