use legit_macros::legit;

legit!(mod absent = "absent");
legit!(mod strict = "shout.legit", strict);

fn main() {
    legit!("typo.legit");
}
