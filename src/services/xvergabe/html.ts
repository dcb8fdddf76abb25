import { type Markup, xml } from '../../xml/write.js';

export const HTML = 'text/html; charset=utf-8';

/** A page for bidders, who read German. */
export function htmlPage(title: string, content: Markup): string {
  return xml`<!DOCTYPE html>
<html lang="de">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<title>${title}</title>
<style>
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 48rem; margin: 2rem auto; padding: 0 1rem }
th { text-align: left; vertical-align: top; padding-right: 1rem }
td, code { overflow-wrap: anywhere }
</style>
</head>
<body>
<h1>${title}</h1>
${content}
</body>
</html>
`.text;
}
