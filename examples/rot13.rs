//! Calls a legit program as a function, on bytes in memory.

use legit_macros::legit;

legit!(mod rot13 = "examples/rot13");

fn main() -> Result<(), legit_rt::Error> {
    let mut decoded = Vec::new();
    rot13::run(&b"Uryyb sebz n pbzzvg tencu!"[..], &mut decoded)?;
    println!("{}", String::from_utf8_lossy(&decoded));
    Ok(())
}
