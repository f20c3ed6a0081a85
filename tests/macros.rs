//! Both forms of `legit!`.

use legit_macros::legit;
use std::io::{BufReader, Read};

legit!(mod rot13 = "examples/rot13");
legit!(pub(crate) mod plain = "examples/rot13.legit", opt_level = 0, strict);
legit!(mod wrapping = "tests/programs/overflow.legit");
legit!(mod trapping = "tests/programs/overflow.legit", overflow = trap);
legit!(mod late = "tests/programs/overflow.legit", entry = "show",);

#[test]
fn a_module_runs_on_any_streams() {
    let (mut once, mut twice) = (Vec::new(), Vec::new());
    rot13::run(&b"Uryyb"[..], &mut once).unwrap();
    plain::run(&once[..], &mut twice).unwrap();
    assert_eq!((&*once, &*twice), (&b"Hello"[..], &b"Uryyb"[..]));
}

#[test]
fn a_program_consumes_only_what_it_reads() {
    for capacity in [1, 3, 100] {
        let mut input = BufReader::with_capacity(capacity, &b"ab\0cd\0rest"[..]);
        let mut output = Vec::new();
        rot13::run(&mut input, &mut output).unwrap();
        plain::run(&mut input, &mut output).unwrap();
        input.read_to_end(&mut output).unwrap();
        assert_eq!(output, b"nopqrest");
    }
}

#[test]
fn options_follow_the_path() {
    let mut output = Vec::new();
    wrapping::run(&b"B"[..], &mut output).unwrap();
    late::run(&b"B"[..], &mut output).unwrap();
    let error = trapping::run(&b"B"[..], &mut output).unwrap_err();
    assert_eq!(output, b">A\0>");
    assert_eq!(error.to_string(), "integer overflow in line 2");
}

/// trybuild compiles each case in a crate of its own, where the paths would lead nowhere.
#[test]
fn a_bad_program_or_path_is_a_compile_error() {
    let target = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let folder = target.join("tests/trybuild/legit");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("typo.legit"), "65 wirte\n").unwrap();
    std::fs::write(folder.join("shout.legit"), "65 PUT\n").unwrap();
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

#[test]
fn a_freestanding_module_runs_in_the_memory_given() {
    use legit_rt::freestanding::Error;
    legit!(mod reverse = "examples/reverse", freestanding);
    let run = |input: &[u8], room: usize| {
        let (mut input, mut output) = (input.iter().copied(), Vec::new());
        let put = |byte| {
            output.push(byte);
            output.len() < room
        };
        (reverse::run(|| input.next(), put, &mut [0; 1]), output)
    };
    assert_eq!(run(b"stressed", 9), (Ok(()), b"desserts".to_vec()));
    assert_eq!(run(b"stressed", 2), (Err(Error::Stopped), b"de".to_vec()));
    assert_eq!(run(b"stressed!", 9), (Err(Error::OutOfMemory), Vec::new()));
}

#[test]
fn a_freestanding_module_keeps_the_message_of_a_bad_index() {
    legit!(mod indexing = "tests/programs/bad_index.legit", freestanding);
    let error = indexing::run(|| Some(4), |_| true, &mut [0; 64]).unwrap_err();
    assert_eq!(error.to_string(), "index out of range for the array `cells` (0 to 3) in line 2");
}

#[test]
fn a_procedure_may_have_the_name_of_a_function_that_the_macro_adds() {
    legit!("tests/programs/awkward_names.legit");
    legit!(mod awkward = "tests/programs/awkward_names.legit");
    let mut output = Vec::new();
    awkward::run(&b""[..], &mut output).unwrap();
    assert_eq!(output, b"");
}
