//! Users' text stays text in all that is written, and no text upsets a reader.

use super::{Ending, MAX_STEPS, Sample, interpret, parse, seeds};
use crate::{Toolchain, with};
use fastrand::Rng;
use git2::{ObjectType, Repository};
use legit_back::{EmitOptions, Lang};
use legit_core::Overflow;
use legit_core::printable::is_invisible;
use legit_core::program::Program;
use legit_front::ReadOptions;
use legit_tools::picture::{Format, draw};
use std::mem::discriminant;
use std::process::Command;
use std::sync::Arc;

const FRAGMENTS: &[&str] = &[
    "*/",
    "/*",
    "//",
    "\\",
    "??/",
    "??",
    "'",
    "\"",
    "`",
    "$(exit 1)",
    "${",
    "%s",
    "{}",
    "<",
    "]]>",
    "&",
    "-->",
    "#",
    ";",
    "\u{202e}",
    "\u{2066}",
    "\u{1b}[31m",
    "\u{7}",
    "\u{9b}",
    "\u{2028}",
    "\u{feff}",
    "\u{ffff}",
    "é",
    "語",
    "\t",
    " ",
    "fn",
    "loop",
    "self",
    "static",
    "int",
    "_",
    "-",
    "9",
    "end",
    "__comment!(0);",
    "HEAD",
    "master",
];

fn text(rng: &mut Rng, fragments: &[&str], most: usize) -> String {
    (0..rng.usize(1..=most)).map(|_| fragments[rng.usize(..fragments.len())]).collect()
}

/// A repository with such text in its strings, mistakes, comments and tags.
pub(super) fn sample(seed: u64) -> Sample {
    let (rng, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
    let repository = Repository::init_bare(&folder).unwrap();
    let objects = repository.odb().unwrap();
    let tree = objects.write(ObjectType::Tree, b"").unwrap();
    let commit = |message: String, parents: &[git2::Oid]| {
        let parents: String = parents.iter().map(|parent| format!("parent {parent}\n")).collect();
        let signature = "A <a@example.invalid> 0 +0000";
        let text = format!(
            "tree {tree}\n{parents}author {signature}\ncommitter {signature}\n\n{message}\n"
        );
        objects.write(ObjectType::Commit, text.as_bytes()).unwrap()
    };
    let is_tag = |name: &String| {
        !name.contains(char::is_whitespace)
            && !name.contains('\u{feff}')
            && git2::Reference::is_valid_name(&format!("refs/tags/{name}"))
    };
    let tag = std::iter::repeat_with(|| text(rng, FRAGMENTS, 2)).find(is_tag).unwrap();
    let string = text(rng, FRAGMENTS, 8).replace('\\', "\\\\").replace('"', "\\\"");
    let mistake =
        format!("xx{}", text(rng, FRAGMENTS, 4).replace([' ', '\t', '\u{2028}', '\u{feff}'], ""));

    let end = commit(format!("\"{string}\" put put put {mistake}"), &[]);
    let again = commit(format!("put [{tag}]\n\n{}", text(rng, FRAGMENTS, 8)), &[]);
    let top = commit("get dup 1 add dup 2 add pop pop".to_owned(), &[end, again]);
    repository.reference("refs/heads/master", top, true, "").unwrap();
    repository.reference(&format!("refs/tags/{tag}"), top, true, "").unwrap();

    let options = with(|it: &mut ReadOptions| {
        it.lenient = true;
        it.lints = true;
    });
    let program = Arc::<Program>::read(folder.path(), &options).unwrap();
    let runs = vec![(b"ab".to_vec(), interpret(&program, b"ab", MAX_STEPS))];
    Sample {
        text: program.disassemble(),
        ..Sample::of(format!("hostile seed {seed}"), program, runs)
    }
}

#[track_caller]
fn assert_harmless(text: &str) {
    assert!(
        !text.chars().any(|character| character != '\n' && is_invisible(character)),
        "{text:?}"
    );
}

#[test]
fn text_stays_text() {
    for sample in seeds(60).map(sample) {
        let (program, (input, expected)) = (&sample.program, &sample.runs[0]);
        let Ending::Failed(message) = &expected.ending else { panic!("{}", sample.name) };
        let script = legit_tools::export::script::script(&crate::commits_alone(program), None);
        let mut texts = vec![
            message.clone(),
            program.warnings.to_string(),
            script.clone(),
            sample.text.clone(),
        ];
        texts.extend(
            [Lang::C, Lang::Rust]
                .map(|lang| program.transpile(&with(|it: &mut EmitOptions| it.lang = lang))),
        );
        {
            use Format::*;
            let pictures = [Svg, Dot, Mermaid].map(|format| draw(program, format, None).unwrap());
            let svg = roxmltree::Document::parse(&pictures[0]).unwrap();
            let elements = ["", "svg", "style", "marker", "path", "rect", "text"];
            assert!(svg.descendants().all(|node| elements.contains(&node.tag_name().name())));
            texts.extend(
                pictures
                    .iter()
                    .cloned()
                    .chain([legit_core::diagnostic::json::json(&program.warnings)]),
            );
        }
        texts.iter().for_each(|text| assert_harmless(text));

        let folder = tempfile::tempdir().unwrap();
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .current_dir(&folder)
                .status()
                .unwrap()
                .success()
        );
        let remade =
            Arc::<Program>::read(folder.path(), &with(|it: &mut ReadOptions| it.lenient = true))
                .unwrap();
        for copy in [remade, parse(&sample.text, Overflow::Wrap)] {
            let outcome = interpret(&copy, input, MAX_STEPS);
            assert_eq!(outcome.output, expected.output, "{}", sample.text);
            assert!(matches!(outcome.ending, Ending::Failed(_)), "{}", sample.text);
        }
    }
}

#[test]
fn any_text_is_read_or_refused_with_a_message() {
    let words = [
        "get ",
        "put ",
        "dup ",
        "1 ",
        "-5 ",
        "99999999999999999999 ",
        "\"a\" ",
        "\"\\x",
        "\"\\u{",
        "\\u12",
        "41 ",
        "}\" ",
        "\n",
        "\r",
        "a: ",
        "goto a\n",
        "branch a a\n",
        "[a] ",
        "if ",
        "else ",
        "end ",
        "end ",
        "while ",
        "do ",
        "macro m ",
        "macro n(x) ",
        "m ",
        "x ",
        "n(",
        ")",
        ",",
        "const C = ",
        "C ",
        "print(",
        "swap ",
        "quit ",
        "include ",
        "“",
        "” ",
    ];
    let (mut accepted, mut printing) = (0, 0);
    for seed in seeds(3000) {
        let rng = &mut Rng::with_seed(seed);
        let fragments = if seed % 3 == 0 { [&words, FRAGMENTS].concat() } else { words.into() };
        let mut bytes = text(rng, &fragments, 14).into_bytes();
        if seed % 7 == 0 {
            bytes.insert(rng.usize(..bytes.len()), rng.u8(..));
        }
        let options = with(|it: &mut ReadOptions| {
            it.lenient = seed % 2 == 0;
            it.lints = true;
        });
        let other_file = |path: &std::path::Path| std::fs::read(path);
        match legit_source::Source::read_bytes(
            &bytes,
            "\u{1b}.legit".as_ref(),
            other_file,
            &options,
        ) {
            Err(errors) => {
                assert!(errors.to_string().contains("error: "));
                assert_harmless(&errors.to_string());
            }
            Ok(source) => {
                let program = source.commits();
                source.code();
                accepted += 1;
                assert_harmless(&program.warnings.to_string());
                // The copy may take more steps, so it gets enough to catch up with any original.
                let original = interpret(program, b"xy", 500);
                let copy = interpret(
                    &parse(&legit_tools::export::text::disassemble(program), Overflow::Wrap),
                    b"xy",
                    5000,
                );
                let agrees = match original.ending {
                    Ending::StillRunning => copy.output.starts_with(&original.output),
                    _ => {
                        copy.output == original.output
                            && discriminant(&copy.ending) == discriminant(&original.ending)
                    }
                };
                assert!(agrees, "{}", bytes.escape_ascii());
                printing += usize::from(!original.output.is_empty());
            }
        }
    }
    assert!(accepted > 200 && printing > 10, "weak samples: {accepted}, {printing}");
}
