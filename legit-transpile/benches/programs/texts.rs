//! Times `check`, `run` and the transpiler on large generated texts, each in two sizes.

use crate::Result;
use crate::lab::{Lab, TRANSPILER, Words};
use std::fs::{self, File};

const RUNS: usize = 5;

/// A name, the smaller size, whether it is run, and the text for a size.
type Shape = (&'static str, usize, bool, fn(usize) -> String);
const SHAPES: [Shape; 4] = [
    ("procedures", 2000, true, procedures),
    ("ifs", 600, false, ifs),
    ("else-ifs", 600, false, else_ifs),
    ("doubling", 60, false, doubling),
];

/// About so many lines of small procedures. They fill, sort and sum an array 40,000 times in all.
fn procedures(lines: usize) -> String {
    let group = |id: usize| {
        format!(
            "array a{id}(16)
            proc fill{id}(seed)
                var i
                while i 16 lt do
                    seed {id} add 75 mul 74 add 65537 mod set seed
                    seed set a{id}(i)  i 1 add set i
                end
            end
            proc sort{id}
                var i, j, value
                while i 16 lt do
                    a{id}(i) set value  i set j
                    while j if a{id}(j 1 sub) value gt else 0 end do
                        a{id}(j 1 sub) set a{id}(j)  j 1 sub set j
                    end
                    value set a{id}(j)  i 1 add set i
                end
            end
            proc sum{id}
                var i, all
                while i 16 lt do  a{id}(i) i mul all add set all  i 1 add set i  end
                all
            end\n"
        )
    };
    let groups = lines / (group(0).lines().count() + 1);
    let call = |id| format!("fill{id}(total) sort{id} sum{id} total add 65537 mod set total\n");
    format!(
        "var total, round\n{}read-number set total\nwhile round {} lt do\n{}round 1 add set round end
        total print-number",
        (0..groups).map(group).collect::<String>(),
        40_000 / groups,
        (0..groups).map(call).collect::<String>(),
    )
}

fn ifs(count: usize) -> String {
    let line = |id| format!("x {id} gt if y {id} add set y else x y sub set x end\n");
    format!(
        "var x, y\nread-number set x\n{}y print-number",
        (0..count).map(line).collect::<String>()
    )
}

fn else_ifs(count: usize) -> String {
    let tests: String = (0..count).map(|id| format!("x {id} gt if x {id} mul else\n")).collect();
    format!("var x\nread-number set x\n{tests}0 {}print-number", "end ".repeat(count))
}

/// Each procedure uses the tape, and calls the one before it twice.
fn doubling(count: usize) -> String {
    let procedure = |id: usize| {
        let before = id - 1;
        format!(
            "proc p{id}(n) n load({id}) add store({id}) n if p{before}(n 1 sub) p{before}(get) end end\n"
        )
    };
    format!("proc p0(n) n put end\n{}p{count}(get)", (1..=count).map(procedure).collect::<String>())
}

pub fn texts(lab: &Lab, is_wanted: impl Fn(&str) -> bool) -> Result<()> {
    fs::write(lab.path("input"), "7\n")?;
    let columns =
        ["check, s", "MB", "to C, s", "MB", "÷ smaller", "binary, s", "run, s", "÷ binary"];
    println!("{:11} {:>6}{}", "", "size", columns.map(|column| format!(" {column:>9}")).concat());
    for (name, smaller, is_run, text) in SHAPES.into_iter().filter(|shape| is_wanted(shape.0)) {
        let (path, mut first, mut binary) = (lab.path("large.legit"), None, None);
        let command =
            |word: &str| -> Words { vec![TRANSPILER.into(), word.into(), (&path).into()] };
        for size in [smaller, 10 * smaller] {
            fs::write(&path, text(size))?;
            print!("{name:11} {size:6}");
            let (check, to_c) =
                (lab.fastest(&command("check"), RUNS)?, lab.fastest(&command("--lang=c"), RUNS)?);
            [check, to_c]
                .iter()
                .for_each(|cost| print!(" {:9.3} {:9.0}", cost.seconds, cost.peak_megabytes));
            print!(" {:9.1}", to_c.seconds / *first.get_or_insert(to_c.seconds));
            if is_run {
                // Both sizes do the same amount of work, so the smaller one's binary is the yardstick.
                let built = lab.build(&[path.clone().into()], &["--lang=c"])?;
                let outputs = [&built, &command("run")].map(|words| -> Result<_> {
                    lab.measure(words, File::create(lab.path("output"))?)?;
                    Ok(fs::read(lab.path("output"))?)
                });
                if !matches!(&outputs, [Ok(a), Ok(b)] if a == b) {
                    return Err(format!("`run` and C do not print the same for {name}").into());
                }
                let own = lab.fastest(&built, RUNS)?.seconds;
                let run = lab.fastest(&command("run"), RUNS)?.seconds;
                print!(" {own:9.3} {run:9.3} {:9.1}", run / *binary.get_or_insert(own));
            }
            println!();
        }
    }
    Ok(())
}
