//! What the host of a library sees of it, with the names that it has there.

use super::build::safe_comment;
use super::names::{Identifiers, Reserved};
use crate::{EmitOptions, Lang};
use legit_ir::{Export, FunctionId, Module};

/// What every instance has, in one language or the other.
const OWN_METHODS: [&str; 5] = ["error", "free", "new", "run", "set_fuel"];
/// The parameters and variables that the code around a call has.
const OWN_NAMES: [&str; 9] =
    ["callbacks", "get", "input", "instance", "output", "put", "result", "self", "status"];

pub struct Interface {
    /// In C, what the names of its functions start with, and the name of its type.
    pub prefix: String,
    pub type_name: String,
    /// In the order of the source.
    pub exports: Vec<ExportedFunction>,
    pub setup: Option<FunctionId>,
}

pub struct ExportedFunction {
    pub id: FunctionId,
    /// Without the prefix.
    pub name: String,
    pub parameters: Vec<String>,
    /// In C, the pointers to the results.
    pub results: Vec<String>,
    pub comment: Vec<String>,
}

impl Interface {
    pub(super) fn new(module: &Module, options: &EmitOptions) -> Self {
        let (mut exports, mut setup) = (Vec::new(), None);
        for (id, own) in
            module.functions.entries().filter_map(|(id, it)| Some((id, it.signature()?)))
        {
            match &own.export {
                Some(Export::Procedure { position, name, comment }) => {
                    exports.push((position, id, own, name, comment))
                }
                Some(Export::Setup) => setup = Some(id),
                None => {}
            }
        }
        exports.sort_unstable_by_key(|export| export.0);
        let mut methods = Identifiers::new(Reserved::Methods(options.lang));
        let is_own = |name: &&&str| options.lang == Lang::C || !["error", "free"].contains(name);
        OWN_METHODS.iter().filter(is_own).for_each(|name| methods.exclude(name));
        let exports = exports.into_iter().map(|(_, id, signature, name, comment)| {
            let mut names = Identifiers::new(Reserved::Names(options.lang));
            OWN_NAMES.iter().for_each(|name| names.exclude(name));
            let parameters =
                signature.params.iter().map(|it| names.for_source(it, "argument")).collect();
            let results = match signature.results {
                1 => vec!["result".to_owned()],
                count => (1..=count).map(|it| names.fresh("", &format!("result_{it}"))).collect(),
            };
            // A fence would make a test of the lines after it, in the host's crate.
            let comment = comment
                .iter()
                .map(|line| safe_comment(&line.replace("```", "'''").replace("~~~", "---")));
            let name = methods.for_source(name, "procedure");
            ExportedFunction { id, name, parameters, results, comment: comment.collect() }
        });
        let prefix = prefix(options.name.as_deref().unwrap_or_default());
        let type_name = match Reserved::Types.contains(&prefix) {
            true => format!("{prefix}_instance"),
            false => prefix.clone(),
        };
        Self { prefix, type_name, exports: exports.collect(), setup }
    }

    /// The names that a C library declares for its host.
    pub(super) fn public_names(&self) -> impl Iterator<Item = String> {
        let methods =
            OWN_METHODS.into_iter().chain(self.exports.iter().map(|export| &*export.name));
        methods.map(|name| format!("{}_{name}", self.prefix)).chain([self.type_name.clone()])
    }
}

/// `name` as the start of an identifier that is not the runtime's.
fn prefix(name: &str) -> String {
    let words = name.split(|character: char| !character.is_ascii_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    match words.first() {
        None => "prog".to_owned(),
        Some(first)
            if first.eq_ignore_ascii_case("legit") || first.starts_with(char::is_numeric) =>
        {
            format!("lib_{}", words.join("_"))
        }
        Some(_) => words.join("_"),
    }
}
