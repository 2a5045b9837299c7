// Sets the blocks of blocks.py. Every text comes as a string, never as markup.
#let fonts = ("Libertinus Serif", "DejaVu Sans Mono")

#let faint = luma(75)
#let hairline = 0.3pt + luma(160)
#let small(body) = text(size: 8pt, fill: faint, body)
#let hatching = tiling(size: (3pt, 3pt), line(start: (0%, 100%), end: (100%, 0%), stroke: 0.5pt + luma(90)))

// Verdicts differ in word, weight and frame, so that they survive a black-and-white copy.
#let stamp(words, fill: none, ink: black, stroke: 0.6pt) = box(
  fill: fill, stroke: stroke, inset: (x: 0.4em), outset: (y: 0.25em), radius: 1pt,
  align(center, text(size: 0.85em, weight: "bold", fill: ink, words)),
)
#let badge(it) = if it.verdict == "pass" {
  stamp(it.text, ink: rgb("#0a4d22"), stroke: 0.6pt + rgb("#0a4d22"))
} else if it.verdict == "fail" {
  stamp(it.text, fill: rgb("#8c1010"), ink: white, stroke: none)
} else if it.verdict == "invalid" {
  stamp(it.text, fill: luma(70), ink: white, stroke: (thickness: 1.4pt, dash: "densely-dotted"))
} else {
  stamp(it.text, fill: rgb("#f0dca0"), stroke: (thickness: 0.6pt, dash: "dashed"))
}

#let entry(it) = if type(it) == str { it } else if it.kind == "badge" { badge(it) } else if it.kind == "flag" {
  stamp(it.text, fill: black, ink: white)
} else {
  if it.strong { strong(it.text) } else if it.faint { emph(text(fill: faint, it.text)) } else { it.text }
  if it.text != "" and it.below != "" { linebreak() }
  small(it.below)
}

#let top_row(it) = if it.kind == "title" {
  grid(columns: (1fr, auto), column-gutter: 4mm, text(size: 10pt, strong(it.text)), entry(it.badge))
} else { entry(it) }

// A row or a small table stays on one page, unless it might be too long for any page.
#let long(it) = json.encode(it).len() > 2000 or json.encode(it).matches("\\n").len() > 20

#let listing(it) = {
  set text(size: if it.dense { 8pt } else { 9pt })
  set par(leading: 0.4em)
  let sides = it.columns.map(c => (left: left, right: right, center: center).at(c.at(2)))
  let gap = if it.dense { 2.2pt } else { 3.8pt }
  let unbroken(it, ..look) = table.cell(breakable: long(it), ..look)
  table(
    columns: it.columns.map(c => if c.at(1) == 0 { 1fr } else { c.at(1) * 1mm }),
    align: sides,
    inset: (x, _) => (y: gap, right: 3pt, left: if x > 0 and sides.at(x) == left { 7pt } else { 3pt }),
    stroke: none,
    fill: (_, y) => if y == it.top.len() { luma(235) },
    table.header(..it.top.map(each => table.cell(colspan: it.columns.len(), align: left, top_row(each))), ..it.columns.map(c => strong(c.at(0))), table.hline(stroke: 0.6pt)),
    ..for (n, row) in it.rows.enumerate() {
      let note = it.notes.at(n, default: "")
      // The first cell spans the note's row too, which keeps the two on one page.
      (unbroken((row, note), rowspan: if note == "" { 1 } else { 2 }, entry(row.first())),)
      row.slice(1).map(c => unbroken(c, entry(c)))
      if note != "" {
        let inset = (top: 1pt, bottom: gap, left: 7pt)
        (unbroken(note, colspan: row.len() - 1, inset: inset, small(note)),)
      }
      (table.hline(stroke: hairline),)
    },
  )
}

#let strokes = (
  reading: (paint: rgb("#12355b"), thickness: 0.7pt, join: "round"),
  other: (paint: luma(170), thickness: 0.4pt, join: "round"),
  limit: 1.4pt + rgb("#8c1010"),
  acceptance: (thickness: 0.8pt, dash: "densely-dotted"),
  bar: 0.7pt + black,
)
#let shapes = (
  dot: circle(radius: 0.9pt, fill: rgb("#12355b")),
  value: circle(radius: 1.4pt, fill: black),
  void: circle(radius: 1.8pt, fill: white, stroke: 0.5pt),
  cross: text(size: 12pt, weight: "bold", top-edge: "bounds", bottom-edge: "bounds", "×"),
)

#let plot(it) = layout(size => {
  set text(size: 7.5pt)
  let gutter = calc.max(..it.y_ticks.map(tick => measure(tick.at(1)).width), 7mm) + 5mm
  let (w, h) = (size.width - gutter - 1mm, 30mm)
  let at(point) = (point.at(0) * w, (1 - point.at(1)) * h)
  let centred(x, y, body) = place(dx: x - 20mm, dy: y - 5mm, box(width: 40mm, height: 10mm, align(center + horizon, body)))
  pad(left: gutter, bottom: 7.5mm, box(width: w, height: h, {
    place(box(width: w, height: h, clip: true, {
      for (shade, from, to) in it.shades {
        let fill = if shade == "excursion" { hatching } else { luma(233) }
        place(dx: from * w, rect(width: calc.max((to - from) * w, 2pt), height: h, fill: fill))
      }
      for (y, _) in it.y_ticks { place(dy: (1 - y) * h, line(length: w, stroke: 0.2pt + luma(205))) }
      for (style, points) in it.lines {
        let rest = points.slice(1).map(point => curve.line(at(point)))
        place(curve(stroke: strokes.at(style), curve.move(at(points.first())), ..rest))
      }
      for (shape, point) in it.points { centred(..at(point), shapes.at(shape)) }
    }))
    place(rect(width: w, height: h, stroke: 0.4pt))
    for (x, label) in it.x_ticks {
      place(dx: x * w, dy: h, line(angle: 90deg, length: 2pt, stroke: 0.4pt))
      centred(x * w, h + 2.3mm, label)
    }
    for (y, label) in it.y_ticks {
      place(dx: -31mm, dy: (1 - y) * h - 2mm, box(width: 30mm, height: 4mm, align(right + horizon, label)))
    }
    centred(w / 2, h + 5.5mm, it.x_label)
    centred(1.5mm - gutter, h / 2, rotate(-90deg, it.y_label))
  }))
})

#let fitted(name, width, height) = context {
  let data = read(name, encoding: none)
  let size = measure(image(data))
  if size.width / size.height > width / height { image(data, width: width) } else { image(data, height: height) }
}

#let part(it) = if it.kind == "heading" {
  heading(level: it.level, it.text)
} else if it.kind == "new-page" {
  pagebreak(weak: true)
} else if it.kind == "photographs" {
  block(breakable: false, grid(
    columns: (1fr, 1fr), column-gutter: 6mm, row-gutter: 1.5mm,
    ..it.pictures.map(each => grid.cell(y: 0, align: bottom, fitted(each.name, 84mm, 63mm))),
    ..it.pictures.map(each => grid.cell(y: 1, text(size: 9pt, each.caption))),
  ))
} else if it.kind == "paragraph" {
  block(sticky: it.leads_in, if it.small { small(it.text) } else { it.text })
} else if it.kind == "facts" {
  block(breakable: long(it), sticky: it.leads_in and not long(it), grid(
    columns: (27mm, 1fr), row-gutter: 5.5pt,
    ..it.rows.map(row => (text(fill: faint, row.at(0)), entry(row.at(1)))).flatten(),
  ))
} else if it.kind == "table" {
  block(breakable: it.rows.len() > 8 or long(it), listing(it))
} else if it.kind == "figures" {
  block(breakable: false, grid(
    columns: (1fr,) * it.across, column-gutter: 4mm, row-gutter: 1.5mm,
    ..it.plots.map(each => grid.cell(y: 0, align: bottom, text(size: 8pt, each.caption))),
    ..it.plots.map(each => grid.cell(y: 1, plot(each))),
  ))
} else if it.kind == "verdict" {
  block(stroke: 0.8pt, inset: 8pt, above: 14pt, breakable: false, grid(
    columns: (auto, auto, 1fr), column-gutter: 10pt, align: horizon,
    text(size: 12pt, weight: "bold", it.label), text(size: 14pt, entry(it.badge)), it.text,
    ..it.at("marks", default: ()).map(((word, sentences)) => grid.cell(
      colspan: 3, inset: (top: 7pt), [#strong(word). #sentences],
    )),
  ))
} else if it.kind == "together" {
  v(15pt, weak: true)
  let body = it.blocks.map(part).join()
  layout(page => block(width: 100%, breakable: measure(body, width: page.width).height > 125mm, body))
} else if it.kind == "signature" {
  block(breakable: false, above: 12mm, grid(
    columns: (1fr, 1fr, 30mm), column-gutter: 6mm, inset: (y: 3pt),
    it.who, [], it.date,
    ..it.labels.map(each => grid.cell(stroke: (top: 0.4pt), small(each))),
  ))
} else if it.kind == "end" {
  // It takes no room, so that it is never alone on a page.
  block(above: 0pt, width: 100%, height: 0pt, place(center, dy: 1mm, strong(it.text)))
}
