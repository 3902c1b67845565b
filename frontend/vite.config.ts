import { defineConfig, type Plugin } from "vite";

/** uPlot starts `Intl` as it loads, which blocks the page. The plots write their own labels. */
const withoutIntl: Plugin = {
  name: "uplot-without-intl",
  transform: {
    filter: { id: /uPlot\.esm\.js$/ },
    handler: (code) =>
      code
        .replace(/new Intl\.NumberFormat\(.*\);/, "{ format: String };")
        .replace("new Intl.DateTimeFormat().resolvedOptions().timeZone", '"UTC"'),
  },
};

export default defineConfig({
  // Relative addresses let a proxy put the pages under any prefix.
  base: "./",
  plugins: [withoutIntl],
  build: {
    outDir: "../pronk/server/static",
    emptyOutDir: true,
    license: { fileName: "THIRD_PARTY_LICENSES.md" },
    chunkSizeWarningLimit: 2000,
    rolldownOptions: {
      input: ["index.html", "meshcat.html", "docs.html"],
      // This has Chromium compile a script in the background, and not in the task that runs it.
      output: {
        postBanner: (chunk) => (chunk.name === "docs" ? "" : "//# allFunctionsCalledOnLoad"),
      },
    },
  },
});
