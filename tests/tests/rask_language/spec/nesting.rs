//! A wrapper copies and frees what its value holds, however that is nested.

use std::collections::BTreeSet;

use crate::{printed, run_text};

/// One way to hold an `INNER`: its letter, its type, a declaration, the statements that put `inner`
/// in a new one, and those that return `NEXT` of what `value` holds.
type Layer = (char, &'static str, &'static str, &'static str, &'static str);

const LAYERS: [Layer; 8] = [
    (
        'V',
        "Vec<INNER>",
        "",
        "mut all: Vec<INNER> = Vec.new(); all.push(inner); return all",
        "return NEXT(value[0])",
    ),
    (
        'M',
        "Map<i64, INNER>",
        "",
        "mut all: Map<i64, INNER> = Map.new(); all.insert(4, inner); return all",
        "return NEXT(value.get(4)!)",
    ),
    ('O', "INNER?", "", "return inner", "return NEXT(value!)"),
    (
        'S',
        "OWN",
        "struct OWN { before: u8, inner: INNER }",
        "return OWN { before: 1, inner: inner }",
        "return NEXT(value.inner)",
    ),
    (
        'E',
        "OWN",
        "enum OWN { No, Yes(u8, INNER) }",
        "return OWN.Yes(1, inner)",
        "match value { OWN.Yes(_, inner) => { return NEXT(inner) }\n _ => { return \"lost\" } }",
    ),
    (
        'N',
        "OWN",
        "enum OWN { No, Yes { inner: INNER, after: f64 } }",
        "return OWN.Yes { inner: inner, after: 0.5 }",
        "match value { OWN.Yes { inner: inner, after: _ } => { return NEXT(inner) }\n _ => { return \"lost\" } }",
    ),
    (
        'T',
        "Vec<(i64, INNER)>",
        "",
        "mut all: Vec<(i64, INNER)> = Vec.new(); let one: i64 = 1; all.push((one, inner)); return all",
        "return NEXT(value[0].1)",
    ),
    (
        'G',
        "Vec<Boxed<INNER>>",
        "",
        "mut all: Vec<Boxed<INNER>> = Vec.new(); let one: Boxed<INNER> = Boxed { inner: inner }; all.push(one); return all",
        "return NEXT(value[0].inner)",
    ),
];

/// `touch` tells what the leaf holds, and then adds to its `Vec`.
const LEAF: &str = "struct Leaf { name: string, owner: Arc<i64>, items: Vec<i64> }
struct Boxed<T> { inner: T }
func make(owner: Arc<i64>) -> Leaf { return Leaf { name: \"leaf\", owner: owner.clone(), items: Vec.new() } }
func touch(value: Leaf) -> string {
    return \"{value.name} {value.owner.get()} {grow(value)}\"
}
func alias(value: Leaf) -> Vec<i64> { return value.items }
func grow(value: Leaf) -> usize { mut items: Vec<i64> = alias(value); items.push(1); return items.len() - 1 }
";

/// Declares `make` and `touch` for the layers with these letters, outermost first. Returns their type.
fn declare(letters: &str, declarations: &mut BTreeSet<(usize, String)>) -> String {
    let Some(layer) = LAYERS.iter().find(|layer| letters.starts_with(layer.0)) else {
        return "Leaf".to_owned();
    };
    let (&(_, ty, declaration, make, touch), rest) = (layer, &letters[1..]);
    let inner = declare(rest, declarations);
    let fill = |text: &str| {
        text.replace("INNER", &inner)
            .replace("OWN", &format!("Has{letters}"))
            .replace("NEXT", &format!("touch{rest}"))
    };
    let text = format!(
        "{declaration}
func make{letters}(owner: Arc<i64>) -> {ty} {{ let inner: INNER = make{rest}(owner); {make} }}
func touch{letters}(value: {ty}) -> string {{ {touch} }}\n"
    );
    declarations.insert((letters.len(), fill(&text)));
    fill(ty)
}

fn program(chains: &[String]) -> String {
    let (mut declarations, mut checks, mut calls) = (BTreeSet::new(), String::new(), String::new());
    for letters in chains {
        let ty = declare(letters, &mut declarations);
        checks += &format!(
            r#"func check{letters}() {{
    let owner = Arc<i64>.new(7)
    let lock = SpinLock<{ty}>.new(make{letters}(owner))
    let copy = Arc<{ty}>.new(lock.get())
    let changed = copy.with_value(|value: {ty}| touch{letters}(value))
    let counted = owner.count()
    copy.release()
    let kept = Arc<{ty}>.new(lock.into_value())
    touch{letters}(kept.get())
    let stored = touch{letters}(kept.get())
    let lent = owner.count()
    kept.release()
    println("{letters}: {{changed}}, {{stored}}, {{counted}} {{lent}} {{owner.count()}}")
}}
"#
        );
        // Rask inlines a function that is called once, and is very slow to compile a long `main`.
        calls += &format!("    check{letters}()\n").repeat(2);
    }
    let declared: String = declarations.into_iter().map(|(_, text)| text).collect();
    format!("{LEAF}{declared}{checks}func main() {{\n{calls}}}\n")
}

#[test]
#[cfg_attr(not(has_rask), ignore = "needs Rask")]
fn get_copies_and_release_frees_through_any_two_layers() {
    let letters = || LAYERS.iter().map(|layer| layer.0.to_string());
    let pairs = letters().flat_map(|outer| letters().map(move |inner| format!("{outer}{inner}")));
    // Rask takes `A<B<C>>?` for `A<B<C>?>`.
    let chains: Vec<String> = letters().chain(pairs.filter(|pair| pair != "OG")).collect();
    for some in chains.chunks(12) {
        let expected: String = some
            .iter()
            .map(|letters| format!("{letters}: leaf 7 0, leaf 7 0, 3 2 1\n").repeat(2))
            .collect();
        assert_eq!(printed(run_text(&program(some))), expected);
    }
}
