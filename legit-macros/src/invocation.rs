//! Parses what `legit!` is given.

use legit_back::EmitOptions;
use legit_core::Overflow;
use legit_front::{CellBits, Dialect, Eof, Form, ReadOptions};
use legit_opt::Passes;
use proc_macro2::{TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::token::Paren;
use syn::{Error, Ident, LitInt, LitStr, Result, Token, parenthesized};

pub struct Invocation {
    pub module: Option<ModuleForm>,
    /// The path of the program, or the program itself if it `is_inline`.
    pub literal: LitStr,
    pub is_inline: bool,
    pub read: ReadOptions,
    pub emit: EmitOptions,
}

pub struct ModuleForm {
    /// The attributes and the visibility before `mod`, which rustc checks.
    pub modifiers: TokenStream,
    pub name: Ident,
}

impl Parse for Invocation {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let has_module = !input.peek(LitStr) && !starts_inline_text(input);
        let module = has_module.then(|| input.parse()).transpose()?;
        let is_inline = starts_inline_text(input);
        let mut invocation = Self {
            module,
            literal: if is_inline { inline_text(input)? } else { input.parse()? },
            is_inline,
            read: ReadOptions::default(),
            emit: EmitOptions::default(),
        };
        let mut seen = Vec::new();
        while !input.is_empty() {
            input.parse::<Token![,]>()?;
            if input.is_empty() {
                break;
            }
            let name: Ident = input.parse()?;
            if seen.contains(&name) {
                return Err(Error::new(name.span(), format!("`{name}` is given twice")));
            }
            invocation.option(&name, input)?;
            seen.push(name);
        }
        Ok(invocation)
    }
}

fn starts_inline_text(input: ParseStream<'_>) -> bool {
    input.cursor().ident().is_some_and(|(name, _)| name == "text") && input.peek2(Paren)
}

/// Parses `text("...")`.
fn inline_text(input: ParseStream<'_>) -> Result<LitStr> {
    input.parse::<Ident>()?;
    let inside;
    parenthesized!(inside in input);
    inside.parse()
}

impl Parse for ModuleForm {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let refusal = input.error("expected a path in quotes, or `mod name = \"path\"`");
        let mut modifiers = TokenStream::new();
        while input.parse::<Option<Token![mod]>>()?.is_none() {
            modifiers.extend([input.parse::<TokenTree>().map_err(|_| refusal.clone())?]);
        }
        let name = input.parse()?;
        input.parse::<Token![=]>()?;
        Ok(Self { modifiers, name })
    }
}

impl Invocation {
    fn option(&mut self, name: &Ident, input: ParseStream<'_>) -> Result<()> {
        match name.to_string().as_str() {
            "from" => {
                let forms =
                    [("git", Form::Git), ("text", Form::Text), ("brainfuck", Form::Brainfuck)];
                self.read.from = Some(choice(input, forms)?);
            }
            "overflow" => {
                self.read.overflow =
                    choice(input, [("wrap", Overflow::Wrap), ("trap", Overflow::Trap)])?
            }
            "dialect" => {
                self.read.dialect = choice(
                    input,
                    [
                        ("auto", Dialect::Auto),
                        ("current", Dialect::Current),
                        ("draft", Dialect::Draft),
                    ],
                )?;
            }
            "cell_bits" => {
                use CellBits::*;
                let sizes = [("8", Eight), ("16", Sixteen), ("32", ThirtyTwo), ("64", SixtyFour)];
                self.read.cell_bits = choice(input, sizes)?;
            }
            "eof" => {
                use Eof::*;
                let ways = [("zero", Zero), ("unchanged", Unchanged), ("minus_one", MinusOne)];
                self.read.eof = choice(input, ways)?;
            }
            "entry" => {
                input.parse::<Token![=]>()?;
                self.read.entry = Some(input.parse::<LitStr>()?.value());
            }
            "preload" => {
                input.parse::<Token![=]>()?;
                self.read.preload = Some(input.parse::<LitStr>()?.value().into());
            }
            "preload_steps" => {
                input.parse::<Token![=]>()?;
                self.read.preload_steps = Some(input.parse::<LitInt>()?.base10_parse()?);
            }
            "opt_level" => {
                self.emit.passes = choice(input, [("0", Passes::none()), ("2", Passes::default())])?
            }
            "freestanding" | "library" | "fuel" if self.module.is_none() => {
                return Err(Error::new(
                    name.span(),
                    format!("`{name}` needs the form `mod name = \"path\"`"),
                ));
            }
            "freestanding" => self.emit.freestanding = switch(input)?,
            "library" => self.emit.library = switch(input)?,
            "fuel" => self.emit.fuel = switch(input)?,
            "strict" => self.read.strict = switch(input)?,
            "lenient" => self.read.lenient = switch(input)?,
            _ => {
                let known = "from, overflow, dialect, entry, cell_bits, eof, preload, \
                             preload_steps, opt_level, freestanding, library, fuel, strict and lenient";
                return Err(Error::new(
                    name.span(),
                    format!("unknown option `{name}`; the options are {known}"),
                ));
            }
        }
        Ok(())
    }
}

/// Parses `= word`, and gives what `choices` pairs with the word.
fn choice<T, const N: usize>(input: ParseStream<'_>, choices: [(&str, T); N]) -> Result<T> {
    input.parse::<Token![=]>()?;
    let word: TokenTree = input.parse()?;
    let expected = choices.each_ref().map(|(name, _)| format!("`{name}`")).join(" or ");
    let chosen = choices.into_iter().find(|(name, _)| *name == word.to_string());
    chosen
        .map(|(_, value)| value)
        .ok_or_else(|| Error::new(word.span(), format!("expected {expected}")))
}

fn switch(input: ParseStream<'_>) -> Result<bool> {
    if input.peek(Token![=]) { choice(input, [("true", true), ("false", false)]) } else { Ok(true) }
}
