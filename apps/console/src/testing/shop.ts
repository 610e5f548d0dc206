/** A project for the tests of the admin API. Order 13 fails, and the rest go to the business service. */
export const shop = {
  'Shop/busway-project.yaml': '',
  'Shop/Version.xqy': "'one'",
  'Shop/Version.proxy.yaml': `
    transport: { http: /version }
    flow:
      - assign: version
        value: { xquery: Version }
      - replace: body
        contents: true
        value: <version label="{busway:deployment()/@label}">{$version}</version>`,
  'Shop/Orders.proxy.yaml': `
    transport: { http: /orders }
    flow:
      - assign: id
        value: string($body/order/@id)
      - report: $body/*
        keys: [{ name: order, variable: body, path: ./order/@id }]
      - if: $id = '13'
        then:
          - alert: Unlucky order
            severity: major
            value: $id
            destination: Team
          - raise: UNLUCKY
      - route: Billing`,
  'Shop/Billing.business.yaml': 'endpoints: [http://billing.invalid/a, http://billing.invalid/b]\nloadBalancing: none',
  'Shop/Login.service-account.yaml': 'username: ann\npassword: not-for-the-api',
  'Shop/Team.alert-destination.yaml': 'console: true',
};

export const order = (id: number | string): string => `<order id="${id}"/>`;
