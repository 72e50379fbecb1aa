//! One labelled SVG plot: points with intervals, lines, and a legend below.

use plotters::coord::Shift;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;

use super::table::wrap;

const WIDTH: u32 = 760;
const CHART_HEIGHT: u32 = 430;
const LEGEND_LINE: u32 = 19;
const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which colour-blind readers can tell apart, less the pale yellow.
const COLORS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// How many groups get a colour of their own.
pub(crate) const DISTINCT_GROUPS: usize = COLORS.len();

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Point {
    pub(crate) x: f64,
    pub(crate) y: f64,
    pub(crate) interval: Option<[f64; 2]>,
}

impl From<(f64, f64)> for Point {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, interval: None }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Points,
    Line,
    Dashed,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    /// Empty to stay out of the legend.
    pub(crate) label: String,
    /// Picks the colour and the marker. `None` is dark grey, for theory.
    pub(crate) group: Option<usize>,
    pub(crate) style: Style,
    pub(crate) points: Vec<Point>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Scale {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    Log,
    /// For values that are logarithms of whole numbers already. Ticks read `ln 5`.
    Ln,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Plot {
    pub(crate) title: String,
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) x_scale: Scale,
    pub(crate) y_scale: Scale,
    pub(crate) series: Vec<Series>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error>>;

impl Plot {
    pub(crate) fn to_svg(&self) -> String {
        let labelled = self.series.iter().filter(|series| !series.label.is_empty());
        let legend: Vec<_> = labelled.map(|series| (series, wrap(&series.label, 95))).collect();
        let lines = legend.iter().map(|entry| entry.1.len() as u32).sum::<u32>();
        let mut svg = String::new();
        let size = (WIDTH, CHART_HEIGHT + lines * LEGEND_LINE + 8);
        let draw = |root: Area<'_>| -> Drawn {
            root.fill(&WHITE)?;
            let (chart, below) = root.split_vertically(CHART_HEIGHT);
            self.draw_chart(&chart)?;
            draw_legend(&below, &legend)?;
            Ok(root.present()?)
        };
        draw(SVGBackend::with_string(&mut svg, size).into_drawing_area())
            .expect("a string takes any drawing");
        svg
    }

    fn draw_chart(&self, area: &Area<'_>) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = Axis::around(self.x_scale, points().map(|point| point.x));
        let heights = points().flat_map(|p| p.interval.into_iter().flatten().chain([p.y]));
        let y = Axis::around(self.y_scale, heights);
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 21))
            .margin(12)
            .margin_right(24)
            .x_label_area_size(48)
            .y_label_area_size(68)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .bold_line_style(RGBColor(230, 230, 230))
            .light_line_style(TRANSPARENT)
            .label_style((FONT, 16))
            .axis_desc_style((FONT, 18))
            .x_desc(&self.x_label)
            .y_desc(&self.y_label)
            .x_label_formatter(&|&tick| x.label(tick))
            .y_label_formatter(&|&tick| y.label(tick))
            .draw()?;

        let canvas = area.use_screen_coord();
        let pixel = |at: f64, height: f64| {
            let (at, height) = (x.scale.apply(at), y.scale.apply(height));
            (at.is_finite() && height.is_finite()).then(|| chart.backend_coord(&(at, height)))
        };
        for series in &self.series {
            let pixels: Vec<_> = series.points.iter().filter_map(|p| pixel(p.x, p.y)).collect();
            for point in &series.points {
                let ends =
                    point.interval.into_iter().flatten().filter_map(|end| pixel(point.x, end));
                if let [low, high] = ends.collect::<Vec<_>>()[..] {
                    let cap = |(x, y)| [(x, y), (x - 3, y), (x + 3, y), (x, y)];
                    canvas
                        .draw(&PathElement::new([cap(low), cap(high)].concat(), series.color()))?;
                }
            }
            series.draw(&canvas, pixels)?;
        }
        Ok(())
    }
}

impl Series {
    fn color(&self) -> RGBColor {
        self.group.map_or(RGBColor(60, 60, 60), |group| COLORS[group % COLORS.len()])
    }

    fn draw(&self, area: &Area<'_>, pixels: Vec<(i32, i32)>) -> Drawn {
        let (line, fill) = (self.color().stroke_width(2), self.color().filled());
        match self.style {
            Style::Line => area.draw(&PathElement::new(pixels, line))?,
            Style::Dashed => {
                area.draw(&plotters::element::DashedPathElement::new(pixels, 7, 5, line))?
            }
            Style::Points => {
                // Shapes differ too, for print without colour.
                let group = self.group.unwrap_or(0);
                let size = if pixels.len() > 60 { 3 } else { 4 };
                for (x, y) in pixels {
                    match (group + group / COLORS.len()) % 3 {
                        0 => area.draw(&Circle::new((x, y), size, fill))?,
                        1 => area.draw(&TriangleMarker::new((x, y), size + 2, fill))?,
                        _ => area.draw(&Rectangle::new(
                            [(x - size, y - size), (x + size, y + size)],
                            fill,
                        ))?,
                    }
                }
            }
        }
        Ok(())
    }
}

fn draw_legend(area: &Area<'_>, entries: &[(&Series, Vec<String>)]) -> Drawn {
    let mut top = 0;
    for (series, lines) in entries {
        let columns: &[i32] = if series.style == Style::Points { &[95] } else { &[80, 111] };
        series.draw(area, columns.iter().map(|&x| (x, top + 7)).collect())?;
        for line in lines {
            area.draw(&Text::new(line.as_str(), (120, top + 2), (FONT, 15)))?;
            top += LEGEND_LINE as i32;
        }
    }
    Ok(())
}

impl Scale {
    fn apply(self, value: f64) -> f64 {
        if self == Self::Log { value.log10() } else { value }
    }
}

/// The ends of an axis, after its scale is applied.
#[derive(Clone, Copy)]
struct Axis {
    scale: Scale,
    low: f64,
    high: f64,
}

impl Axis {
    fn around(scale: Scale, values: impl Iterator<Item = f64>) -> Self {
        let scaled = values.map(|value| scale.apply(value)).filter(|value| value.is_finite());
        let span = scaled.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = span.unwrap_or((0.0, 1.0));
        let margin = if high - low > 1e-9 { 0.05 * (high - low) } else { 1.0 };
        Self { scale, low: low - margin, high: high + margin }
    }

    fn label(self, tick: f64) -> String {
        let value = if self.scale == Scale::Log { 10f64.powf(tick) } else { tick };
        match value {
            _ if self.scale == Scale::Ln => format!("ln {:.0}", value.exp()),
            _ if self.scale == Scale::Log && !(0.999e-3..1.001e5).contains(&value) => {
                format!("{value:.0e}")
            }
            _ => ((value * 1e6).round() / 1e6 + 0.0).to_string(),
        }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        let mut ticks = RangedCoordf64::from(self.range()).key_points(10usize);
        if self.scale == Scale::Ln {
            let steps: &[f64] = match self.high - self.low {
                ..2.5 => &[1.0, 2.0, 3.0, 4.0, 5.0, 7.0],
                ..7.0 => &[1.0, 2.0, 5.0],
                _ => &[1.0],
            };
            let decade = |power| steps.iter().map(move |step| (step * 10f64.powi(power)).ln());
            ticks = (0..9).flat_map(decade).filter(|tick| self.range().contains(tick)).collect();
        } else if self.scale == Scale::Log && self.high - self.low < 3.0 {
            let decades = self.low.floor() as i32..=self.high.ceil() as i32;
            let steps = |decade| [1.0, 2.0, 5.0].map(|step: f64| f64::from(decade) + step.log10());
            ticks = decades.flat_map(steps).filter(|tick| self.range().contains(tick)).collect();
        } else if self.scale != Scale::Linear {
            ticks.retain(|tick| (tick - tick.round()).abs() < 1e-6);
        }
        ticks
    }

    fn range(&self) -> std::ops::Range<f64> {
        self.low..self.high
    }
}
