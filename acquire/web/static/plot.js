// What the plots share. Plotly loads late, so that the verdict does not wait for it on a slow link.

let loading = null;

function plotly() {
  loading ??= new Promise((resolve, reject) => {
    const script = document.createElement("script");
    script.src = new URL("plotly.min.js", import.meta.url);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      loading = null;
      reject(new Error("the plotting script did not load"));
    };
    document.head.append(script);
  });
  return loading;
}

export const colour = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Plotly reads tags and links in every label. Pass the result as text, never inside a template. */
export const label = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export function axis(title, more) {
  const lines = { gridcolor: "#edf0f3", linecolor: "#b9c3cd", showline: true, zeroline: false };
  return { title: { text: title, standoff: 6 }, automargin: true, ...lines, ...more };
}

export const isNarrow = (target) => target.clientWidth < 500;

export async function draw(target, traces, layout) {
  const common = {
    margin: { l: 8, r: 8, t: 8, b: 8 },
    font: {
      family: getComputedStyle(document.body).fontFamily,
      size: isNarrow(target) ? 10 : 12,
      color: colour("muted"),
    },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
    showlegend: true,
    hovermode: "closest",
    // On a touch screen a drag has to scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  const config = { displayModeBar: false, responsive: true };
  await (await plotly()).react(target, traces, { ...common, ...layout }, config);
}
