// A folder imports only from the folders before it.
const layers = [
  'xml',
  'binding',
  'contract',
  'codegen',
  'security',
  'soap',
  'api',
  'store',
  'exchange',
  'generated',
  'services',
  'admin',
  'server',
  'cli',
];

module.exports = {
  forbidden: [
    ...layers.slice(0, -1).map((layer, index) => ({
      name: `${layer}-imports-only-lower-layers`,
      severity: 'error',
      from: { path: `^src/${layer}/` },
      to: { path: `^src/(${layers.slice(index + 1).join('|')})/` },
    })),
    {
      name: 'no-service-imports-another',
      severity: 'error',
      from: { path: '^src/services/([^/]+)/' },
      to: { path: '^src/(services|generated)/[^/]+/', pathNot: '^src/(services|generated)/$1/' },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
    {
      name: 'no-dev-dependency-at-run-time',
      severity: 'error',
      from: { path: '^src/' },
      to: { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only'], pathNot: '/@types/' },
    },
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
