"""The benchmark's figures as a Markdown table, as bars in a terminal, and as SVG."""

from html import escape

# For each measure, each program's figure.
Figures = dict[str, dict[str, float]]


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 or isinstance(value, int) else f"{value:.1f}"


def table(figures: Figures, names: list[str], hits: Figures) -> str:
    lines = ["| | " + " | ".join(names) + " |", "|---|" + "---:|" * len(names)]
    for measure, values in figures.items():
        cells = [number(values[name]) if name in values else "" for name in names]
        for at, name in enumerate(names):
            if name in values and measure in hits:
                cells[at] += f" ({hits[measure][name]:,})"
        lines.append(f"| {measure} | " + " | ".join(cells) + " |")
    return "\n".join(lines)


def bars(figures: Figures) -> str:
    lines = []
    for measure, values in figures.items():
        lines.append(measure)
        for name, value in values.items():
            bar = "█" * round(50 * value / max(values.values())) or "▏"
            lines.append(f"  {name:8} {bar} {number(value)}")
    return "\n".join(lines)


def svg(figures: Figures) -> str:
    panel_width, row_height = 400, 22
    panel_height = 44 + row_height * max(map(len, figures.values()))
    height = panel_height * ((len(figures) + 1) // 2) + 8
    shapes = ['<rect width="100%" height="100%" fill="#fff"/>']
    for panel, (measure, values) in enumerate(figures.items()):
        left, top = 16 + panel % 2 * panel_width, 26 + panel // 2 * panel_height
        shapes.append(f'<text x="{left}" y="{top}" font-weight="bold">{escape(measure)}</text>')
        for row, (name, value) in enumerate(values.items(), 1):
            y, length = top + row * row_height, max(1.0, 240 * value / max(values.values()))
            colour = "#1a7f5a" if name == "mailidx" else "#b4b9c2"
            shapes.append(f'<text x="{left}" y="{y}">{name}</text>')
            shapes.append(f'<rect x="{left + 66}" y="{y - 12}" width="{length:.1f}" height="15" fill="{colour}"/>')
            shapes.append(f'<text x="{left + 72 + length:.1f}" y="{y}">{number(value)}</text>')
    size = f'width="{2 * panel_width}" height="{height}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    return "\n".join([opening, *shapes, "</svg>", ""])
