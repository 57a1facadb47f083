// Sets report.json. Its strings are only ever shown, never evaluated.
#let data = json("report.json")
#let (accent, ink, soft, rule) = (rgb("#0072b2"), rgb("#222222"), rgb("#555555"), rgb("#dddddd"))

#set document(title: data.title)
#set text(font: data.fonts, size: 8.5pt, fill: ink, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.62em, spacing: 1.1em)
#set page(paper: "a4", margin: (x: 1.7cm, top: 1.8cm, bottom: 2cm), footer: context {
  set text(size: 7pt, fill: soft)
  grid(
    columns: (1fr, auto, auto), column-gutter: 2em,
    if data.title.len() <= 60 { data.title }, data.imprint, counter(page).display("1 / 1", both: true),
  )
})
#set heading(numbering: "1")
#show heading: it => block(
  width: 100%, above: 2em, below: 1.1em, sticky: true, inset: (bottom: 5pt), stroke: (bottom: 0.6pt + accent),
  text(size: 12pt, fill: accent)[#counter(heading).display() #h(0.3em) #it.body],
)

// A word that is wider than its place may break between any two letters.
#let fit(words) = if words.match(regex("\S{6,}")) == none { words } else {
  layout(place => {
    for piece in words.matches(regex("\S+|\s+")).map(found => found.text) {
      if piece.len() > 5 and measure(piece).width > place.width { piece.clusters().map(box).join() } else { piece }
    }
  })
}
#let label(words) = block(above: 1.5em, below: 0.6em, sticky: true, strong(fit(words)))
#let small(body) = text(size: 7.5pt, fill: soft, body)

#let show-table(it) = block(breakable: it.long, above: 1.5em, below: 1.5em, {
  if it.title != "" { label(it.title) }
  set text(size: 8pt * it.scale)
  let last = if it.total { it.rows.len() - 1 }
  table(
    columns: it.widths.map(width => width * 1fr),
    align: (x, y) => (if it.numeric.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: (x, y) => (bottom: if y == 0 or y == last { 0.6pt + soft } else { 0.4pt + rule }),
    inset: (x: 4pt * it.scale, y: if it.tight { 2.3pt } else { 3.4pt }),
    table.header(..it.headings.map(words => strong(fit(words)))),
    ..it.rows.enumerate().map(((number, row)) => row.map(words => table.cell(
      breakable: words.len() > 1000, if number == last { strong(fit(words)) } else { fit(words) },
    ))).flatten(),
  )
  if it.note != "" { block(above: 0.7em, small(fit(it.note))) }
})

#let show-picture(it) = block(breakable: false, above: 1.2em, below: 1.2em, width: 100%, {
  // It is at most a page high, and shrinks a little where two then share a page.
  let room = if it.shape < 0.86 { 0.65 } else { 1.25 }
  align(center, image(str(it.number) + ".svg", width: calc.min(1, room / it.shape) * 100%, alt: it.caption))
  block(above: 0.5em, small(fit("Figure " + str(it.number) + ". " + it.caption)))
})

#let show-points(it) = {
  let items = list(spacing: 0.9em, ..it.items.map(fit))
  let body = label(it.title) + if it.tone == "quiet" { small(items) } else { items }
  if it.tone == "warning" {
    block(width: 100%, inset: 9pt, fill: rgb("#fdf1e7"), stroke: (left: 2.5pt + rgb("#d55e00")), body)
  } else { body }
}

#let show-highlights(it) = grid(
  columns: (1fr,) * it.items.len(), column-gutter: 8pt, inset: 9pt,
  ..it.items.map(((name, value, unit)) => grid.cell(fill: rgb("#eef5fa"), stack(
    spacing: 6pt,
    text(fill: soft, fit(name)),
    text(size: if value.len() > 10 { 9.5pt } else { 14pt }, strong(value)),
    text(fill: soft, fit(unit)),
  ))),
)

#let show-answers(it) = grid(
  columns: (2.5cm, 1fr), column-gutter: 6pt, inset: (y: 5pt), stroke: (x, y) => (top: if y > 0 { 0.4pt + rule }),
  ..it.items.map(((question, answer)) => (text(fill: accent, strong(question)), fit(answer))).flatten(),
)

#if data.cover != none {
  page(footer: none, margin: 2.5cm, {
    if data.cover.logo { align(right, box(width: 6cm, height: 3cm, image("logo.png", fit: "contain"))) }
    v(1fr)
    block(below: 1.6em, text(size: if data.title.len() > 60 { 16pt } else { 28pt }, strong(fit(data.title))))
    block(text(size: 14pt, fill: soft, fit(data.subtitle)))
    line(length: 100%, stroke: 1.5pt + accent)
    text(size: 11pt, grid(
      columns: (2.2cm, 1fr), row-gutter: 1em,
      ..data.cover.lines.map(((name, words)) => (text(fill: soft, name), fit(words))).flatten(),
    ))
    v(1fr)
    outline(title: none)
  })
}

#block(below: 1.1em, text(size: if data.title.len() > 60 { 14pt } else { 21pt }, strong(fit(data.title))))
#block(text(size: 11pt, fill: soft, fit(data.subtitle)))
#if data.missing != none { block(text(fill: rgb("#d55e00"), data.missing)) }

#for (number, section) in data.sections.enumerate() {
  // The first page needs its room, and the title says what it is.
  if number == 0 { place(hide(heading(section.title))) } else { heading(section.title) }
  for it in section.blocks {
    if it.kind == "table" {
      show-table(it)
    } else if it.kind == "picture" {
      show-picture(it)
    } else if it.kind == "highlights" {
      show-highlights(it)
    } else if it.kind == "answers" {
      show-answers(it)
    } else if it.kind == "points" {
      show-points(it)
    } else {
      block(fit(it.text))
    }
  }
}
