//! `lsp`, through a client of our own and through Neovim.

use crate::formatting::texts_in;
use crate::support::{CLI, ROOT, Scratch, assert_contains, is_installed};
use legit_front::ReadOptions;
use legit_front::files::Disk;
use legit_front::text::ReadText;
use legit_front::text::editor::{Mention, NameIndex, SymbolKind};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Stdio};

struct Client {
    scratch: Scratch,
    server: Child,
    output: BufReader<ChildStdout>,
    /// The latest of each file, by its name.
    diagnostics: BTreeMap<String, Value>,
}

impl Client {
    fn new(files: &[(&str, &str)]) -> Self {
        let scratch = Scratch::new();
        files.iter().for_each(|(name, text)| scratch.write(name, text));
        let mut command = scratch.command(&*CLI);
        let mut server =
            command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut client = Self { scratch, server, output, diagnostics: BTreeMap::new() };
        client.request("initialize", json!({ "rootUri": client.uri("") })).unwrap();
        client
    }

    fn uri(&self, name: &str) -> String {
        format!(
            "file://{}/{}",
            self.scratch.path("").canonicalize().unwrap().display(),
            name.replace('é', "%C3%A9")
        )
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    /// The result or the error's message. URIs lose their folder.
    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send(Request::new(1.into(), method.into(), params));
        loop {
            let message =
                serde_json::to_string(&Message::read(&mut self.output).unwrap().unwrap()).unwrap();
            let message: Value = message.replace(&self.uri(""), "").parse().unwrap();
            if let Some(uri) = message["params"]["uri"].as_str() {
                self.diagnostics.insert(uri.into(), message["params"]["diagnostics"].clone());
            } else if message["id"] == 1 {
                let error = message["error"]["message"].as_str();
                return error.map_or(Ok(message["result"].clone()), |error| Err(error.into()));
            }
        }
    }

    fn notify(&mut self, method: &str, name: &str, mut params: Value) {
        params["textDocument"]["uri"] = self.uri(name).into();
        self.send(Notification::new(format!("textDocument/{method}"), params));
        // Its answer comes after the diagnostics.
        self.request("unknown", Value::Null).unwrap_err();
    }

    fn open(&mut self, name: &str, text: &str) {
        self.notify("didOpen", name, json!({ "textDocument": { "text": text } }));
    }

    fn ask(
        &mut self,
        method: &str,
        name: &str,
        [line, character]: [usize; 2],
        new: &str,
    ) -> Result<Value, String> {
        let position = json!({ "line": line, "character": character });
        let params = json!({
            "textDocument": { "uri": self.uri(name) },
            "position": position,
            "range": { "start": position, "end": position },
            "newName": new,
        });
        self.request(&format!("textDocument/{method}"), params)
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.server.stdin = None;
        assert!(self.server.wait().unwrap().success() || std::thread::panicking());
    }
}

/// `LINE:START-END` for each of the items, which have ranges.
fn places(items: &Value) -> String {
    let place = |item: &Value| {
        let (start, end) = (&item["range"]["start"], &item["range"]["end"]);
        let uri = item["uri"].as_str().map_or(String::new(), |uri| format!("{uri}:"));
        format!("{uri}{}:{}-{}", start["line"], start["character"], end["character"])
    };
    items.as_array().unwrap().iter().map(place).collect::<Vec<_>>().join(" ")
}

const LIBRARY: &str =
    "# Scales a number.\nproc scale(n)\n    n FACTOR mul\nend\nmacro both dup scale(1) end\n";
const MAIN: &str = "include \"lib/é.legit\"\nconst FACTOR = 3\n\"😀\" pop  scale(2) put\nfor n in 0 .. 2 do n both put put put end\n";

fn with_library() -> Client {
    Client::new(&[
        ("lib/é.legit", LIBRARY),
        ("main.legit", MAIN),
        ("other.legit", "const FACTOR = 1\ninclude \"lib/é.legit\"\nscale(1) put"),
    ])
}

#[test]
fn names_are_followed_across_includes() {
    let mut client = with_library();
    client.open("main.legit", MAIN);
    let mut ask = |method, at| client.ask(method, "main.legit", at, "grow").unwrap();
    assert_eq!(
        ask("hover", [2, 11])["contents"]["value"],
        "proc scale(n)\n\nIt takes 1 value, and leaves 1.\n\nScales a number."
    );
    assert_contains(&ask("hover", [3, 22]).to_string(), "It takes 1 value, and leaves 3.");
    assert_contains(&ask("hover", [2, 6]).to_string(), "a --");
    assert_eq!(places(&json!([ask("definition", [2, 11])])), "lib/%C3%A9.legit:1:5-10");
    assert_eq!(places(&json!([ask("definition", [0, 11])])), "lib/%C3%A9.legit:0:0-0");
    assert_eq!(places(&ask("references", [3, 19])), "main.legit:3:4-5 main.legit:3:19-20");
    let changes = &ask("rename", [2, 11])["changes"];
    assert_eq!(
        ["lib/%C3%A9.legit", "main.legit", "other.legit"].map(|file| places(&changes[file])),
        ["1:5-10 4:15-20", "2:10-15", "2:0-5"]
    );
    assert_eq!(ask("documentSymbol", [0, 0])[0]["name"], "FACTOR");
    let mut labels = |at| {
        Vec::from_iter(
            ask("completion", at).as_array().unwrap().iter().map(|it| it["label"].clone()),
        )
    };
    let [outside, inside] = [[2, 0], [3, 19]].map(&mut labels);
    assert!(
        ["scale", "print-number", "while", "dup"].iter().all(|&it| outside.contains(&it.into()))
    );
    assert!(inside.contains(&"n".into()) && !outside.contains(&"n".into()));
}

#[test]
fn an_included_file_is_checked_within_its_program_and_need_not_be_saved() {
    let mut client = with_library();
    client.open("lib/é.legit", LIBRARY);
    assert_eq!(client.diagnostics["lib/%C3%A9.legit"], json!([]));
    let edit = |text| {
        let at = |character| json!({ "line": 1, "character": character });
        json!({ "contentChanges": [{ "range": { "start": at(5), "end": at(10) }, "text": text }] })
    };
    client.notify("didChange", "lib/é.legit", edit("scalp"));
    assert_eq!(places(&client.diagnostics["main.legit"]), "2:10-15");
    assert_contains(
        &client.ask("hover", "lib/é.legit", [2, 14], "").unwrap().to_string(),
        "a b -- a * b",
    );
    client.notify("didChange", "lib/é.legit", edit("scale"));
    assert_eq!(client.diagnostics["main.legit"], json!([]));

    client.open("new.legit", "include \"newer.legit\"\nNEW put");
    assert_eq!(places(&client.diagnostics["new.legit"]), "0:8-21");
    client.open("newer.legit", "const NEW = 1");
    assert_eq!(client.diagnostics["new.legit"], json!([]));
}

#[test]
fn each_fix_mends_its_mistake() {
    let mut client = Client::new(&[]);
    for (text, line, range, new) in [
        ("var total\ntotl put total put", 1, "1:0-4", "total"),
        ("1 2 + put", 0, "0:4-5", "add"),
        ("1 PUT", 0, "0:2-5", "put"),
        ("top: 1 put [tpo]", 0, "0:11-16", "[top]"),
        ("array a(2) a[1] put", 0, "0:11-15", "a(1)"),
        ("var unused", 0, "0:4-10", "_unused"),
        ("proc f\n    get if\n        1 put\n    2 put\nend\nf", 1, "3:0-0", "    end\n"),
        ("get if\n    1 put", 0, "2:0-0", "\nend\n"),
    ] {
        client.open("p.legit", text);
        let actions = client.ask("codeAction", "p.legit", [line, 0], "").unwrap();
        let edits = &actions[0]["edit"]["changes"]["p.legit"];
        assert!(edits[0]["newText"] == new && places(edits) == range, "{text}: {actions}");
    }
    client.open("p.legit", "def");
    assert_eq!(client.ask("codeAction", "p.legit", [0, 0], ""), Ok(json!([])));
}

#[test]
fn names_are_followed_through_macros() {
    let mut client = Client::new(&[]);
    for (text, at, mentions) in [
        // A macro names a local of the procedure that uses it.
        ("macro m d end\nproc g(d) m put end g(1)", [1, 7], "0:8-9 1:7-8"),
        // An argument declares a counter, which hides a global.
        (
            "var i\nmacro each(x, a) for x in 0 .. 3 do a end end\neach(i, i put) i put",
            [2, 8],
            "2:5-6 2:8-9",
        ),
        // An argument is a label, and not the variable of that name.
        ("var top\nmacro go(a) goto a end\ntop: top put go(top)", [2, 0], "2:0-3 2:16-19"),
        // Nothing uses the macro.
        ("var n\nmacro m var n\nn put again: [again] end", [2, 0], "1:12-13 2:0-1"),
        ("macro m\nagain: [again] end", [1, 0], "1:0-5 1:8-13"),
        // The arguments are dropped, by their macro or after a mistake.
        (
            "macro off(a) end\nfor i in 0 .. 3 do off(i put) unknown(i) f(i\nend",
            [1, 4],
            "1:4-5 1:23-24 1:38-39 1:43-44",
        ),
        ("macro off(a) end\ntop: off(goto top)", [1, 0], "1:0-3 1:14-17"),
    ] {
        client.open("p.legit", text);
        let found = places(&client.ask("references", "p.legit", at, "").unwrap());
        assert_eq!(found.replace("p.legit:", ""), mentions, "{text}");
    }
    for (text, refusal) in [
        ("proc g(d) m end\nmacro m d put end g(1)", None),
        ("proc g(d) m end\nmacro m d put end g(1) m", Some("a macro uses `d`")),
        ("proc g d: [d] end g", None),
        ("proc g(d) m end\nmacro m m end", Some("uses itself")),
    ] {
        client.open("p.legit", text);
        match (client.ask("rename", "p.legit", [0, 7], "e"), refusal) {
            (Ok(edits), None) => {
                assert_eq!(edits["changes"]["p.legit"].as_array().unwrap().len(), 2)
            }
            (Err(error), Some(cause)) => assert_contains(&error, cause),
            other => panic!("{text}: {other:?}"),
        }
    }
}

#[test]
fn a_rename_that_would_change_the_program_is_refused() {
    let mut client = Client::new(&[]);
    client.open("p.legit", "var a, b\nproc f(c) a b add c swap put put end\nmacro m d end\nproc g(d) m put end proc h(d) m put end f(1) g(2) h(3)");
    for (at, new, cause) in [
        ([0, 4], "b", "already has a meaning"),
        ([0, 4], "c", "already has a meaning"),
        ([0, 4], "swap", "already has a meaning"),
        ([0, 4], "end", "already has a meaning"),
        ([0, 4], "a b", "is not a name"),
        ([3, 7], "e", "a macro uses `d`"),
        ([1, 21], "flip", "own names"),
    ] {
        assert_contains(&client.ask("rename", "p.legit", at, new).unwrap_err(), cause);
    }
}

/// This fails if the index misses a mention, or ties one to the wrong definition.
#[test]
fn renaming_all_names_keeps_each_program() {
    for path in [texts_in("examples"), texts_in("tests/programs")].concat() {
        let text = std::fs::read_to_string(&path).unwrap();
        let names = NameIndex::new(text.as_bytes(), &path, &Disk);
        let mut mentions = Vec::from_iter(names.mentions.iter().filter(|it| {
            let symbol = &names.symbols[it.symbol];
            let is_own = symbol.definition.as_ref().is_some_and(|span| span.file == 1);
            is_own
                && names.files.len() == 2
                && symbol.kind != SymbolKind::Test
                && symbol.name != "SCRATCH"
                && !symbol.depends_on_use
        }));
        mentions.sort_by_key(|it| std::cmp::Reverse(it.span.bytes.start));
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        mentions.iter().for_each(|it| {
            lines[it.span.line].replace_range(it.span.bytes.clone(), &format!("n{}", it.symbol))
        });
        // Only the messages of errors have names in them.
        let [before, after] = [text.clone(), lines.join("\n")].map(|text| {
            let program = ReadText::read(text.as_bytes(), &path, &Disk, &ReadOptions::default())
                .unwrap()
                .commits();
            let is_kept = |it: &&legit_core::program::Word| {
                !matches!(it.instruction, legit_core::program::Instruction::Abort(_))
            };
            Vec::from_iter(program.commits.iter().map(|it| {
                (
                    it.next.clone(),
                    Vec::from_iter(
                        it.words.iter().filter(is_kept).map(|it| it.instruction.clone()),
                    ),
                )
            }))
        });
        assert!(before == after, "{path:?}");
    }
}

#[test]
fn no_input_ends_the_server() {
    let mut client = Client::new(&[]);
    let methods = "hover definition references completion documentSymbol prepareRename rename codeAction formatting";
    client.server.stdin.as_mut().unwrap().write_all(b"Content-Length: 2\r\n\r\n{]").unwrap();
    for method in methods.split(' ') {
        assert_eq!(client.request(&format!("textDocument/{method}"), json!([1])), Ok(Value::Null));
    }
    let endless = "Content-Length: 99999999999999\r\n\r\n{}";
    client.scratch.cli(&["lsp"]).write_stdin(endless).assert().success();
    let words = "proc|macro|test|export|var|array|const|include|for|in|..|do|if|elif|else|while|end|goto|branch|set|(|)|,|=|->|a|a|b|a:|[a]|1|\"é😀\"|\"|'|#|//|\n|\n|\r|\0|\"p.legit\"";
    let words = Vec::from_iter(words.split('|'));
    let deep = ["for i in 0 .. i do\n", "a(", "proc a\n"].map(|it| it.repeat(5000));
    for seed in 0..250 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let soup =
            Vec::from_iter((0..rng.usize(..25)).map(|_| *rng.choice(&words).unwrap())).join(" ");
        let text = deep.get(seed as usize).unwrap_or(&soup);
        client.diagnostics.clear();
        client.open("p.legit", text);
        assert!(client.diagnostics.contains_key("p.legit"), "{text:?}");
        for method in methods.split(' ') {
            let answer = client.ask(method, "p.legit", [rng.usize(..2), rng.usize(..20)], "b");
            assert!(
                !answer.is_err_and(|error| error.ends_with("has failed")),
                "{method}: {text:?}"
            );
        }
    }
}

#[test]
fn neovim_works_with_the_setup_in_the_manual() {
    if !is_installed("nvim") {
        return;
    }
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/editors.md")).unwrap();
    let setup = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap().0;
    let scratch = Scratch::new();
    scratch.write("init.lua", setup);
    scratch.write("p.legit", "var größe\nget if\n\"😀\" set größe  grösse put\nend\n");
    scratch.write(
        "drive.lua",
        r#"local function await(condition) assert(vim.wait(60000, condition)) end
        local function apply(method, params, pick)
          local _, reply = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, params, 60000))
          vim.lsp.util.apply_workspace_edit(pick(reply.result), "utf-16")
        end
        local uri = vim.uri_from_bufnr(0)
        local at = { line = 2, character = 0 }
        await(function() return #vim.diagnostic.get(0) == 1 end)
        apply("codeAction", { textDocument = { uri = uri }, range = { start = at, ["end"] = at } }, function(it) return it[1].edit end)
        apply("rename", { textDocument = { uri = uri }, position = { line = 0, character = 5 }, newName = "size" }, function(it) return it end)
        apply("formatting", { textDocument = { uri = uri } }, function(it) return { changes = { [uri] = it } } end)
        await(function() return #vim.tbl_filter(function(it) return it.severity == 1 end, vim.diagnostic.get(0)) == 0 end)
        vim.cmd("write")"#,
    );
    scratch.shell("HOME=$PWD nvim --headless -n -i NONE -u init.lua p.legit -c 'luafile drive.lua' -c 'qall!' >&2");
    assert_eq!(scratch.read("p.legit"), "var size\nget if\n    \"😀\" set size  size put\nend\n");
}

#[test]
fn the_index_survives_any_mix_of_macros_and_brackets() {
    let words = "proc f(a, array b)|proc g|macro m(a, b)|macro n|macro o(a)|var a|var i|array b(2)|const c = 1|for a in 0 ..|for i in a .. b do|do|if|elif|else|while|end|end|end|goto a|branch a i|set|m(|o(|f(|b(|length(|print(|all(|load(|assert(|)|)|,|a|b|i|n|g|a:|i:|[a]|return|break|\"s\"|\n|\n";
    let words = Vec::from_iter(words.split('|'));
    let mut mentions = 0;
    for seed in 0..4000 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let text =
            Vec::from_iter((0..rng.usize(..30)).map(|_| *rng.choice(&words).unwrap())).join(" ");
        let names = NameIndex::new(text.as_bytes(), "p.legit".as_ref(), &Disk);
        for Mention { span, symbol } in &names.mentions {
            assert_eq!(span.text[span.bytes.clone()], names.symbols[*symbol].name, "{text}");
        }
        mentions += names.mentions.len();
    }
    assert!(mentions > 4000);
}
