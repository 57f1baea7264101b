//! Generated structs, declared once in Rask and once in C.

use std::fs;
use std::process::Command;

use rask_atomics_tests::generator::Dice;
use rask_test_support::{Scratch, succeed};

use crate::{printed, run, translated};

const SCALARS: [(&str, &str); 12] = [
    ("bool", "_Bool"),
    ("u8", "uint8_t"),
    ("i8", "int8_t"),
    ("u16", "uint16_t"),
    ("i16", "int16_t"),
    ("u32", "uint32_t"),
    ("i32", "int32_t"),
    ("u64", "uint64_t"),
    ("isize", "intptr_t"),
    ("f32", "float"),
    ("f64", "double"),
    ("u128", "unsigned __int128"),
];

/// One scalar of a struct: its path, its Rask type, and whether it is atomic.
type Leaf = (String, &'static str, bool);

#[derive(Default)]
struct Structs {
    rask: String,
    c: String,
    leaves: Vec<Vec<Leaf>>,
}

/// Each has an atomic, and may have arrays and earlier structs.
fn structs(seed: u64, count: usize) -> Structs {
    let (mut dice, mut all) = (Dice::new(seed), Structs::default());
    all.c += "#include <stddef.h>\n#include <stdint.h>\n";
    for number in 0..count {
        let (mut rask, mut c, mut leaves) = (String::new(), String::new(), Vec::new());
        let fields = 1 + dice.below(5);
        let atomic = dice.below(fields);
        for field in 0..fields {
            let inner =
                (field != atomic && number > 0 && dice.one_in(4)).then(|| dice.below(number));
            let (mut ty, c_type, parts) = match inner.filter(|&it| all.leaves[it].len() < 6) {
                Some(it) => (
                    format!("Shared{it}"),
                    format!("struct s{it}"),
                    all.leaves[it].clone(),
                ),
                None if field == atomic || dice.one_in(3) => {
                    let (ty, c) = dice.pick(&SCALARS);
                    (
                        format!("Atomic<{ty}>"),
                        format!("_Atomic {c}"),
                        vec![(String::new(), ty, true)],
                    )
                }
                None => {
                    let (ty, c) = dice.pick(&SCALARS[..11]);
                    (
                        ty.to_owned(),
                        c.to_owned(),
                        vec![(String::new(), ty, false)],
                    )
                }
            };
            let (mut indices, mut length) = (vec![String::new()], String::new());
            if dice.one_in(5) {
                (ty, length) = (format!("[{ty}; 3]"), "[3]".to_owned());
                indices = vec!["[0]".to_owned(), "[2]".to_owned()];
            }
            rask += &format!("    f{field}: {ty}\n");
            c += &format!("    {c_type} f{field}{length};\n");
            for index in indices {
                let within = |(path, ty, is_atomic): &Leaf| {
                    (format!(".f{field}{index}{path}"), *ty, *is_atomic)
                };
                leaves.extend(parts.iter().map(within));
            }
        }
        let (attribute, c_attribute) = match dice.one_in(8) {
            true => ("@align(32)\n", "__attribute__((aligned(32))) "),
            false => ("", ""),
        };
        all.rask += &format!("{attribute}@layout(C)\nstruct Shared{number} {{\n{rask}}}\n");
        all.rask += &format!(
            "func after_{number}(p: *Shared{number}) -> *Shared{number} {{ return unsafe p.add(1) }}\n"
        );
        all.c += &format!("struct {c_attribute}s{number} {{\n{c}}};\n");
        all.leaves.push(leaves);
    }
    all
}

/// The translation says of each struct: `// Shared3 in C: 16 bytes, f0 at 0, f1 at 8.`
#[test]
fn offsets_and_sizes_are_the_c_compilers() {
    let Structs { rask, mut c, .. } = structs(1, 300);
    let text = translated(&rask).unwrap();
    let layouts = text
        .lines()
        .filter_map(|line| line.strip_prefix("// Shared")?.split_once(" in C: "));
    assert_eq!(layouts.clone().count(), 300);
    for (number, layout) in layouts {
        for fact in layout.trim_end_matches('.').split(", ") {
            let claim = match fact.split_once(" at ") {
                Some((field, offset)) => format!("offsetof(struct s{number}, {field}) == {offset}"),
                None => format!(
                    "sizeof(struct s{number}) == {}",
                    fact.trim_end_matches(" bytes")
                ),
            };
            c += &format!("_Static_assert({claim}, \"\");\n");
        }
    }
    let folder = Scratch::new();
    fs::write(folder.join("layout.c"), c).unwrap();
    succeed(
        Command::new("cc")
            .arg("-fsyntax-only")
            .arg(folder.join("layout.c")),
    );
}

/// The value of leaf `at`, in both languages.
fn value(ty: &str, at: usize) -> String {
    match (ty, &ty[..1]) {
        ("bool", _) => "true".to_owned(),
        (_, "f") => format!("{at}.5"),
        (_, "i") => format!("-{}", at + 1),
        _ => (200 + at).to_string(),
    }
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn rask_and_c_write_the_same_bytes_and_rask_reads_them() {
    const COUNT: usize = 24;
    let Structs {
        mut rask,
        mut c,
        leaves,
    } = structs(2, COUNT);
    c += "#include <stdbool.h>\n#include <string.h>\n";
    for (n, leaves) in leaves.iter().enumerate() {
        let (mut c_writes, mut writes, mut reads) = (String::new(), String::new(), String::new());
        for (at, (path, ty, is_atomic)) in leaves.iter().enumerate() {
            let value = value(ty, at);
            c_writes += &format!("    pair{n}[1]{path} = {value};\n");
            let (write, read) = match is_atomic {
                true => (format!(".store({value}, Relaxed)"), ".load(Relaxed)"),
                false => (format!(" = {value}"), ""),
            };
            writes += &format!("        (*ours){path}{write}\n");
            reads += &format!(
                "        if (*theirs){path}{read} != {value} {{ println(\"{n}{path}\") }}\n"
            );
        }
        c += &format!(
            "static struct s{n} pair{n}[2];
struct s{n} *make_{n}(void) {{\n{c_writes}    return pair{n};\n}}
bool same_{n}(void) {{ return memcmp(pair{n}, pair{n} + 1, sizeof *pair{n}) == 0; }}\n"
        );
        rask += &format!(
            "extern \"C\" func make_{n}() -> *Shared{n}
extern \"C\" func same_{n}() -> bool
func try_{n}(again: bool) {{
    if again {{ try_{n}(false) }}
    unsafe {{
        let ours = make_{n}()
        let theirs = after_{n}(ours)\n{writes}{reads}        println(\"{{same_{n}()}}\")
    }}\n}}\n"
        );
    }
    let calls: String = (0..COUNT)
        .map(|n| format!("    try_{n}(false)\n"))
        .collect();
    let folder = Scratch::new();
    let manifest = r#"package "layout" "0.1.0" {}
func build(ctx: BuildContext) {
    ctx.compile_c(["shared.c"], ["-O1"])
    ctx.link_library("atomic")
}"#;
    fs::write(folder.join("build.rk"), manifest).unwrap();
    fs::write(folder.join("shared.c"), c).unwrap();
    fs::write(
        folder.join("main.rk"),
        format!("{rask}func main() {{\n{calls}}}\n"),
    )
    .unwrap();
    assert_eq!(printed(run(&folder, &[])), "true\n".repeat(COUNT));
}
