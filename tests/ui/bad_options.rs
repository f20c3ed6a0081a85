use legit_macros::legit;

legit!(examples / hello);
legit!(mod a = "shout.legit", overflow = saturate);
legit!(mod b = "shout.legit", speed = 3);
legit!(mod c = "shout.legit", strict, strict);

fn main() {}
