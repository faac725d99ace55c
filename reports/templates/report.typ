#let report = json(bytes(sys.inputs.report))
#let words = report.words

#let ink = rgb("#1d2733")
#let accent = rgb("#1f3f66")
#let muted = rgb("#5b6672")
#let rule = rgb("#dde2e8")
#let wash = rgb("#f4f6f9")
#let inks = (neutral: ink, good: rgb("#1a7350"), warning: rgb("#946200"), bad: rgb("#b3261e"))
#let bars = (..inks, neutral: rgb("#b6c2d1"), warning: rgb("#d99a00"))
#let serif = ("Libertinus Serif", "DejaVu Serif")

#set document(title: report.short_title + " · " + report.subtitle)
#set text(font: "DejaVu Sans", size: 8.3pt, fill: ink, lang: report.language, hyphenate: false)
#set par(leading: 0.62em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: (595.28pt - 496pt) / 2, top: 17mm, bottom: 19mm),
  footer: context text(7pt, muted, grid(
    columns: (1fr, auto),
    column-gutter: 2em,
    [#report.short_title · #report.subtitle],
    [#words.number #here().page() #words.of #counter(page).final().first()],
  )),
)

// A word too long for any column may break between any two letters. Boxes add nothing to the copied text.
#show regex("[^ \n]{24,}"): word => word.text.clusters().map(box).join()

#show heading: set text(fill: accent)
#show heading.where(level: 1): it => block(
  width: 100%, above: 24pt, below: 10pt, sticky: true, inset: (bottom: 6pt), stroke: (bottom: 1pt + accent),
  text(font: serif, size: 17pt, it.body),
)
#show heading.where(level: 2): it => block(above: 16pt, below: 8pt, sticky: true, text(font: serif, size: 13pt, it.body))
#show heading.where(level: 3): it => block(above: 13pt, below: 7pt, sticky: true, text(size: 9pt, it.body))

#let small(body) = text(7.2pt, muted, body)
#let caption(body) = block(above: 12pt, below: 5pt, sticky: true, text(8pt, weight: "bold", body))
#let badge(body) = if body != "" [
  #h(1pt) #box(fill: rgb("#e8edf3"), radius: 5pt, inset: (x: 4pt), outset: (y: 2.2pt), text(6.5pt, muted, body))
]
#let page-of(anchor) = context {
  for found in query(label(anchor)) { link(found.location())[#lower(words.number)~#found.location().page()] }
}

#let chart(it) = block(breakable: false, above: 12pt, width: 100%, {
  caption(it.title)
  block(above: 0pt, below: 4pt, image(bytes(it.svg), format: "svg", width: 100%, alt: it.alt))
  if it.caption != "" { small(it.caption) }
})

#let swatch(colour) = box(width: 0.7em, height: 0.7em, radius: 1pt, fill: rgb(colour))

#let data-cell(it) = {
  if it.colour != none { swatch(it.colour) + h(0.45em) }
  text(fill: inks.at(it.tone), it.text)
}

#let data-table(it) = block(breakable: it.rows.len() > 10 or it.rows.flatten().any(c => c.text.len() > 200), above: 12pt, {
  caption(it.title)
  set table.cell(breakable: false)
  block(above: 0pt, below: 5pt, text(it.points * 1pt, table(
    columns: it.widths.map(width => width * 1fr),
    inset: (x, y) => (left: if it.columns.at(x).indented { 1.45em } else { 0.45em }, rest: 0.45em),
    align: (x, y) => (if it.columns.at(x).numeric { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt + accent } else { 0.4pt + rule }),
    table.header(..it.columns.map(column => text(0.94em, accent, weight: "bold", column.title))),
    ..it.rows.flatten().map(data-cell),
  )))
  if it.note != "" { small(it.note) }
})

#let tile-size(tiles) = {
  let longest = calc.max(1, ..tiles.map(tile => tile.value.clusters().len()))
  calc.clamp(620 / tiles.len() / longest, 8, 14) * 1pt
}

#let tiles(it) = block(breakable: false, grid(
  columns: (1fr,) * it.tiles.len(),
  column-gutter: 6pt,
  fill: wash,
  inset: (x, y) => (x: 8pt, top: if y == 0 { 7pt } else { 3pt }, bottom: if y == 2 { 7pt } else { 3pt }),
  ..it.tiles.map(tile => small(tile.label)),
  ..it.tiles.map(tile => text(tile-size(it.tiles), accent, weight: "bold", tile.value)),
  ..it.tiles.map(tile => text(7pt, if tile.tone == "neutral" { muted } else { inks.at(tile.tone) }, tile.note)),
))

#let shares(it) = block(breakable: false, {
  grid(
    columns: it.parts.map(part => part.amount * 1fr), rows: 11pt, column-gutter: 1pt,
    ..it.parts.map(part => grid.cell(fill: rgb(part.colour))[]),
  )
  block(above: 6pt, text(7.3pt, grid(
    columns: (9pt, auto) * it.parts.len(), column-gutter: (0pt, 13pt) * it.parts.len(),
    ..it.parts.map(part => (swatch(part.colour), [#part.label \ #strong(part.text)])).flatten(),
  )))
})

#let gain(gains) = if gains.len() > 0 {
  align(right, {
    [#text(9pt, accent, weight: "bold", gains.first()) #small(words.a_year)]
    for line in gains.slice(1) { linebreak() + small(line) }
  })
}

#let actions(it) = grid(
  columns: (15pt, 1fr, auto),
  inset: (x, y) => (y: 5pt, left: if x == 2 { 12pt } else { 0pt }),
  stroke: (bottom: 0.4pt + rule),
  ..it.entries.enumerate(start: 1).map(((number, action)) => (
    text(12pt, accent, font: serif, weight: "bold", str(number)),
    [#strong(action.text) #action.detail #small[#action.chapter, #page-of(action.anchor)]#badge(action.sure)],
    gain(action.gains),
  )).flatten().map(body => grid.cell(breakable: false, body)),
)

// A few findings stay on one page with the picture that follows them.
#let leads-picture(blocks, index) = {
  let next = blocks.slice(index + 1).position(it => it.type != "finding" and not it.at("small", default: false))
  next != none and next < 4 and blocks.at(index + 1 + next).type in ("pair", "chart", "tiles")
}

#let show-blocks(blocks) = for (index, it) in blocks.enumerate() {
  if it.type == "section" {
    [#heading(level: it.level, it.title)#label(it.anchor)]
    show-blocks(it.blocks)
  } else if it.type == "paragraph" {
    block(sticky: it.small and leads-picture(blocks, index), if it.small { small(it.text) } else { it.text })
  } else if it.type == "finding" {
    block(
      breakable: false, sticky: leads-picture(blocks, index), spacing: 7pt,
      inset: (left: 8pt, y: 2pt), stroke: (left: 2pt + bars.at(it.tone)),
      [#strong(it.text) #it.detail#badge(it.sure)],
    )
  } else if it.type == "tiles" {
    tiles(it)
  } else if it.type == "shares" {
    shares(it)
  } else if it.type == "actions" {
    actions(it)
  } else if it.type == "chart" {
    chart(it)
  } else if it.type == "pair" {
    block(
      breakable: false, above: 12pt, sticky: blocks.at(index + 1, default: it).type == "pointer",
      grid(columns: (1fr, 1fr), column-gutter: 14pt, ..it.charts.map(chart)),
    )
  } else if it.type == "table" {
    data-table(it)
  } else if it.type == "code" {
    block(width: 100%, fill: wash, inset: 8pt, radius: 2pt, text(font: "DejaVu Sans Mono", size: 7.3pt, it.text))
  } else if it.type == "terms" {
    block(breakable: it.entries.len() > 5, grid(
      columns: (1fr, 3.2fr), column-gutter: 12pt, row-gutter: 7pt,
      ..it.entries.map(((term, meaning)) => (strong(term), meaning)).flatten().map(body => grid.cell(breakable: false, body)),
    ))
  } else if it.type == "pointer" {
    par(small[#it.title: #page-of(it.anchor)])
  } else if it.type == "folded" {
    caption(it.title)
    show-blocks(it.blocks)
  }
}

#block(below: 9pt, text(font: serif, size: if report.title.len() > 90 { 14pt } else { 25pt }, weight: "bold", accent, report.title))
#block(below: 10pt, grid(
  columns: (1fr, auto), column-gutter: 12pt, align: bottom, text(11pt, report.subtitle), small(report.issued),
))
#for notice in report.notices {
  block(width: 100%, spacing: 5pt, fill: rgb("#fdf3dc"), inset: (x: 8pt, y: 5pt), radius: 2pt, text(7.8pt, notice))
}

#let (first, ..rest) = report.sections
#[#metadata(none)#label(first.anchor)]
#show-blocks(first.blocks)

#let body = rest.filter(section => not section.appendix)
#let later = rest.filter(section => section.appendix)
#let has-appendix = later.len() + report.appendix.len() > 0

#if body.len() > 2 {
  block(breakable: false, above: 14pt, {
    heading(level: 2, outlined: false, words.contents)
    let entries = body.map(section => (section.short_title, section.anchor))
    if has-appendix { entries.push((words.appendix, "appendix")) }
    let lines = entries.map(((title, anchor)) => context {
      let target = query(label(anchor)).first().location()
      link(target)[#title #box(width: 1fr, text(muted, repeat(gap: 2pt)[.])) #target.page()]
    })
    let columns = lines.chunks(calc.ceil(lines.len() / 3)).map(column => column.join(linebreak()))
    text(7.6pt, grid(columns: (1fr,) * 3, column-gutter: 18pt, ..columns))
  })
  context if here().page() == 1 { colbreak(weak: true) }
}
#show-blocks(body)

#if has-appendix {
  if body.len() > 2 { pagebreak(weak: true) }
  [#block(above: 24pt, sticky: true, text(font: serif, size: 25pt, weight: "bold", accent, words.appendix))#label("appendix")]
  show-blocks(later)
}
#if report.appendix.len() > 0 {
  heading(level: 1, words.details)
  for part in report.appendix {
    [#heading(level: 2, outlined: false, part.title)#label(part.anchor)]
    show-blocks(part.blocks)
  }
}
