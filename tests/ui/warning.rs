#![deny(warnings)]

fn main() {
    legit_macros::legit!("shout.legit");
}
