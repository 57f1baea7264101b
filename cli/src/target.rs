//! `rask-atomics target`: prints what a compilation target can do atomically.

use rask_compiler_hooks::Target;

use crate::error::print;
use crate::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    /// A name from `rask targets`, or a triple [default: this machine]
    name: Option<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let target = args
        .name
        .as_deref()
        .map_or_else(Target::host, Target::parse);
    let target: Target = target.map_err(|error| Error::new(error.to_string()))?;
    let lines: Vec<String> = if args.json {
        json(&target)
    } else {
        text(&target)
    };
    print(&(lines.join("\n") + "\n"))
}

fn text(target: &Target) -> Vec<String> {
    let mut rows: Vec<(String, String)> = vec![
        ("name".into(), target.name().into()),
        ("triple".into(), target.triple()),
        ("pointer_width".into(), target.pointer_width().to_string()),
    ];
    rows.extend(
        target
            .constants()
            .map(|(name, value)| (name.into(), value.to_string())),
    );
    rows.extend(Target::WIDTHS.map(|bytes| {
        let needs: String = match target.cpu_features(bytes) {
            [] => String::new(),
            features => format!(", needs {}", features.join(" and ")),
        };
        (
            format!("{}-bit atomics", bytes * 8),
            format!("{}{needs}", target.support(bytes)),
        )
    }));
    rows.iter()
        .map(|(key, value)| format!("{key:18}{value}"))
        .collect()
}

/// A name that parsed has only ASCII letters, digits and `-_.`, so no string needs an escape.
fn json(target: &Target) -> Vec<String> {
    let widths: [String; 5] = Target::WIDTHS.map(|bytes| {
        format!(
            r#"    {{"bits": {}, "support": "{}", "cpu_features": {:?}}}"#,
            bytes * 8,
            target.support(bytes),
            target.cpu_features(bytes),
        )
    });
    let mut lines: Vec<String> = vec![
        "{".into(),
        format!(r#"  "name": "{}","#, target.name()),
        format!(r#"  "triple": "{}","#, target.triple()),
        format!(r#"  "pointer_width": {},"#, target.pointer_width()),
    ];
    lines.extend(
        target
            .constants()
            .map(|(name, value)| format!(r#"  "{name}": {value},"#)),
    );
    lines.push(format!("  \"widths\": [\n{}\n  ]\n}}", widths.join(",\n")));
    lines
}
