//! Draws the ratios as an SVG bar chart.

use std::fmt::{self, Write};

use crate::report::{Outcome, Ratio};

const LABELS: f64 = 400.0;
const BARS: f64 = 440.0;
const LINE: f64 = 20.0;
const TOP: f64 = 64.0;
/// The ends of the axis, as powers of two.
const POWERS: std::ops::RangeInclusive<i32> = -2..=5;

/// A logarithmic axis, on which twice as fast and half as fast are equally long.
fn x(ratio: f64) -> f64 {
    let (least, most): (f64, f64) = (f64::from(*POWERS.start()), f64::from(*POWERS.end()));
    (LABELS + BARS * (ratio.log2().clamp(least, most) - least) / (most - least)).round()
}

pub fn draw(outcomes: &[&Outcome]) -> Result<String, fmt::Error> {
    let (width, height): (f64, f64) = (
        LABELS + BARS + 50.0,
        TOP + LINE * outcomes.len() as f64 + 10.0,
    );
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(
        svg,
        r#"<rect width="{width}" height="{height}" fill="white"/>"#
    )?;
    writeln!(
        svg,
        r#"<text x="12" y="20" font-size="14" font-weight="bold">Our throughput over the best peer's</text>"#
    )?;
    writeln!(
        svg,
        r#"<text x="12" y="37">Bar: median. Whisker: spread. Ring: the target. Red: the target is missed.</text>"#
    )?;
    for ratio in POWERS.map(|power| 2_f64.powi(power)) {
        let (at, colour): (f64, &str) = (x(ratio), if ratio == 1.0 { "#555" } else { "#ddd" });
        writeln!(svg, r#"<path d="M{at} {TOP}V{height}" stroke="{colour}"/>"#)?;
        writeln!(
            svg,
            r#"<text x="{at}" y="{}" text-anchor="middle">{ratio}×</text>"#,
            TOP - 6.0
        )?;
    }
    for (index, outcome) in outcomes.iter().enumerate() {
        let y: f64 = TOP + LINE * (index as f64 + 0.5);
        let (Ratio { low, median, high }, least) =
            (outcome.summary.ratio, outcome.row.must.least());
        let colour: &str = if least.is_some_and(|least| outcome.judged() < least) {
            "#d1495b"
        } else {
            "#5b9bd5"
        };
        let name: String = outcome.row.name.replace('&', "&amp;").replace('<', "&lt;");
        writeln!(
            svg,
            r#"<text x="{}" y="{}" text-anchor="end">{name}</text>"#,
            LABELS - 8.0,
            y + 4.0
        )?;
        writeln!(
            svg,
            r#"<path d="M{} {y}H{}" stroke="{colour}" stroke-width="13"/>"#,
            x(1.0),
            x(median)
        )?;
        writeln!(
            svg,
            r#"<path d="M{} {y}H{}" stroke="black"/>"#,
            x(low),
            x(high)
        )?;
        if let Some(least) = least {
            writeln!(
                svg,
                r#"<circle cx="{}" cy="{y}" r="3" fill="white" stroke="black"/>"#,
                x(least)
            )?;
        }
        let end: f64 = x(high.max(least.unwrap_or(1.0)).max(1.0));
        writeln!(
            svg,
            r#"<text x="{}" y="{}">{median:.2}</text>"#,
            end + 7.0,
            y + 4.0
        )?;
    }
    writeln!(svg, "</svg>")?;
    Ok(svg)
}
