// Lays out report.json. Its strings are shown as they are; nothing here evaluates them.
#let report = json("report.json")
#let colour(tone) = rgb(report.colours.at(tone, default: "#16191d"))
#let (brand, muted) = (colour("brand"), colour("muted"))
#let hairline = 0.4pt + luma(205)

// A long word may break anywhere, so that it stays inside its column.
#let breakable(words, longest: 26) = words.replace(
  regex("[^\\s]{" + str(longest) + ",}"),
  found => found.text.clusters().join("\u{200b}"),
)
#let shortened(words, most) = {
  let letters = words.replace("\n", " ").clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { letters.join() }
}
#let toned(cell, longest: 26) = if cell.tone == "code" {
  text(font: "DejaVu Sans Mono", size: 7pt, breakable(cell.text, longest: 65))
} else {
  let weight = if cell.tone in ("good", "bad", "doubt") { "bold" } else { "regular" }
  text(fill: colour(cell.tone), weight: weight, breakable(cell.text, longest: longest))
}

#set document(title: report.title + ": " + report.subject, author: report.lab)
#set text(font: "Libertinus Serif", size: 10pt, lang: report.language, fill: colour(""), ligatures: false)
#set par(leading: 0.55em, spacing: 0.8em)
#set list(indent: 2pt, spacing: 0.7em)
#set page(
  paper: "a4",
  margin: (x: 19mm, top: 22mm, bottom: 20mm),
  background: if report.banner != "" {
    place(top, block(width: 100%, fill: colour("bad"), inset: (top: 6mm, bottom: 2.2mm),
      align(center, text(fill: white, weight: "bold", size: 9.5pt, report.banner))))
  },
  header: context if here().page() > 1 {
    set text(size: 8.5pt, fill: muted)
    shortened(report.lab, 45) + h(1fr) + shortened(report.subject, 60)
  },
  footer: context {
    set text(size: 8pt, fill: muted)
    line(length: 100%, stroke: hairline)
    v(-3pt)
    report.footer + h(1fr) + report.page_word + " " + counter(page).display("1/1", both: true)
  },
)
#show heading.where(level: 1): set text(size: 13pt, fill: brand)
#show heading.where(level: 1): set block(above: 1.5em, below: 0.7em)
#show heading.where(level: 2): set text(size: 10.5pt, fill: brand)
#show heading.where(level: 2): set block(above: 1.2em, below: 0.6em)

// The wrapping columns take what is left, but the others give way before they are squeezed.
#let widths(item) = {
  let letters = item.columns.clusters()
  let natural(place) = {
    let lines = (item.headings.at(place), ..item.rows.map(row => row.at(place).text)).join("\n").split("\n")
    measure(lines.sorted(key: words => words.clusters().len()).last()).width + 9pt
  }
  let taken = range(letters.len()).map(place => if letters.at(place) == "w" { 22mm } else { natural(place) }).sum()
  letters.map(letter => if letter != "w" { auto } else if taken < 172mm { 1fr } else { 22mm })
}

#let grid-table(item, sticky: false) = {
  let letters = item.columns.clusters()
  let headed = item.headings.len() > 0
  set text(size: if not headed { 9.5pt } else if letters.len() > 7 { 8pt } else { 8.8pt })
  set par(leading: 0.4em)
  let sizes = item.rows.map(row => row.map(cell => cell.text.len() + 60 * cell.text.split("\n").len()).sum())
  let short = item.rows.len() <= 8 and sizes.sum(default: 0) < 4500 and (headed or sizes.sum(default: 0) < 2000)
  set table.cell(breakable: sizes.any(size => size > 1200))
  block(breakable: not short, sticky: sticky and short, above: 0.9em, below: 0.9em, context table(
    columns: if headed { widths(item) } else { (42mm, 1fr) },
    align: letters.map(letter => if letter == "r" { right } else { left }),
    inset: (x: 4.5pt, y: 3.9pt),
    stroke: (_, y) => (bottom: if headed and y == 0 { 0.7pt + brand } else { hairline }),
    fill: (_, y) => if headed and y == 0 { brand.lighten(92%) },
    ..if headed {
      (table.header(..item.headings.map(words => table.cell(align: bottom, text(weight: "bold", fill: brand, words)))),)
    },
    ..item.rows.flatten().map(cell => toned(cell, longest: if headed { 18 } else { 60 })),
  ))
}

#let cards(item, gutter: 3mm, fill: none, stroke: none, inset: 0pt, body) = block(
  breakable: false, above: 3mm, below: 3mm,
  grid(
    columns: item.cards.map(_ => 1fr), column-gutter: gutter,
    ..item.cards.map(card => grid.cell(
      fill: if fill != none { fill(card) }, stroke: stroke(card), inset: inset, body(card),
    )),
  ),
)
#let label-of(card) = text(size: 8.8pt, fill: muted, card.label)

#grid(
  columns: (1fr, auto), column-gutter: 6mm, align: horizon,
  {
    text(size: 12pt, weight: "bold", fill: brand, breakable(report.lab))
    if report.lab_address != "" { linebreak() + text(size: 9pt, fill: muted, breakable(report.lab_address)) }
  },
  if report.logo { context {
    let natural = measure(image("logo.png", height: 14mm))
    if natural.width > 60mm { image("logo.png", width: 60mm) } else { image("logo.png", height: 14mm) }
  } },
)
#line(length: 100%, stroke: 1.2pt + brand)
#block(above: 5mm, below: 3.2mm, text(size: 19pt, weight: "bold", fill: brand, report.title))
#block(below: 4.5mm, text(size: 13pt, breakable(report.subject, longest: 50)))

#let first-section = report.blocks.position(item => item.kind == "heading" and item.level == 1)
#for (number, item) in report.blocks.enumerate() {
  if number == first-section {
    // The summary has the first page to itself. One that ran over leaves no page half empty.
    block(spacing: 0pt)[#metadata(none) <summary-end>]
    context if locate(<summary-end>).page() == 1 { pagebreak() }
  }
  if item.kind == "heading" {
    heading(level: item.level, numbering: if item.level == 1 { "1" }, breakable(item.text, longest: 60))
  } else if item.kind == "text" {
    block(above: 1em, text(size: if item.tone == "muted" { 9pt } else { 10pt }, toned(item, longest: 70)))
  } else if item.kind == "bullets" {
    text(size: 9.5pt, list(..item.lines.map(words => breakable(words, longest: 70))))
  } else if item.kind == "table" {
    // The signatures never stand alone on a page.
    grid-table(item, sticky: number >= report.blocks.len() - 3)
  } else if item.kind == "figure" {
    block(breakable: false, above: 1.1em, below: 1.1em, {
      image(bytes(item.svg), format: "svg", width: 100%, alt: item.caption)
      block(above: 0.4em, text(size: 8.8pt, fill: muted, item.caption))
    })
  } else if item.kind == "verdicts" {
    cards(item, inset: (x: 4mm, y: 3.5mm),
      fill: card => colour(card.tone).lighten(91%), stroke: card => (left: 3.5pt + colour(card.tone)),
      card => stack(spacing: 2.8mm, label-of(card),
        text(size: if item.cards.len() > 1 { 14pt } else { 18pt }, weight: "bold", fill: colour(card.tone), card.value),
        breakable(card.detail)))
  } else if item.kind == "answers" {
    cards(item, inset: 2.8mm, stroke: _ => hairline,
      card => stack(spacing: 2.4mm, label-of(card),
        text(size: if card.value.len() > 40 { 9.5pt } else { 12.5pt }, weight: "bold", fill: colour(card.tone),
          breakable(card.value, longest: 17)),
        text(size: 8.8pt, fill: muted, breakable(card.detail, longest: 22))))
  } else if item.kind == "signatures" {
    block(breakable: false, v(16mm) + cards(item, gutter: 14mm, inset: (top: 2mm), stroke: _ => (top: 0.6pt + muted),
      card => label-of(card) + linebreak() + breakable(card.value)))
  } else {
    panic("no layout for " + item.kind)
  }
}
