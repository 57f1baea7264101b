//! The renderer of messages.

use rask_compiler_hooks::report::{Lines, Message, to_text};

fn example() -> Message {
    let source = "\u{feff}let 値: string = f(\r\n  1)\r\n";
    let lines = Lines::new(source);
    let at = |part: &str| source.find(part).map(|at| at..at + part.len()).unwrap();
    let other = Lines::new("\n\tfunc f() -> i64").label(7..8, "declared here");
    Message::warning("mismatched types")
        .code("E0308")
        .label(other.secondary().in_file("b.rk"))
        .label(lines.label(at("string"), "").secondary())
        .at("a.rk", lines.label(at("f(\r\n  1)"), "an `i64`"))
        .note("one\ntwo")
        .fix("convert it")
        .why("types differ")
}

#[test]
fn every_part_of_a_message_is_shown() {
    let mut helped = Message::error("no place");
    helped.help = Some("try again".into());
    assert_eq!(
        to_text(&[example(), helped]),
        "\
warning[E0308]: mismatched types
  --> a.rk:1:19
    |
  1 | let 値: string = f(
    |                  ^^ an `i64`
    |         ------
  --> b.rk:2:7
    |
  2 |     func f() -> i64
    |          - declared here
    = note: one
            two
    = fix: convert it
    = why: types differ

error: no place
    = help: try again

"
    );
}

#[test]
fn any_span_has_a_place() {
    let source = "\u{feff}é\r\n\n値\x1b\r";
    let lines = Lines::new(source);
    for start in 0..source.len() + 3 {
        for end in 0..source.len() + 3 {
            let label = lines.label(start..end, "here");
            assert!(source.get(label.span()).is_some());
            let text = Message::error("bad").at("a.rk", label).to_string();
            assert!(text.contains("--> a.rk:") && !text.contains(['\r', '\x1b']));
        }
    }
}

#[test]
#[cfg(feature = "json")]
fn json_has_rasks_shape_and_reads_back() {
    use rask_compiler_hooks::report::{from_json, to_json};

    let messages = [example(), example(), Message::error("no place")];
    let printed = to_json(&messages);
    assert_eq!(from_json(&format!("{printed}not a report")), messages);
    let compact: String = printed.split_whitespace().collect();
    for part in [
        r#""file":"a.rk","success":true"#,
        r#""location":{"line":1,"column":19,"byte_offset":21,"source_line""#,
        r#""error_count":0,"warning_count":2}"#,
        r#""message":"noplace","labels":[]}],"error_count":1"#,
    ] {
        assert!(compact.contains(part), "no {part} in {compact}");
    }
}
