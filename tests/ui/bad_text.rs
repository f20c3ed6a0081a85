use legit_macros::legit;

legit!(mod typo = text("65 put\n  66 wirte"));
legit!(mod unquoted = text(65));
legit!(mod arrays = text("export proc f(array a) end"), library);

fn main() {
    legit!(text("65 put"), fuel);
}
