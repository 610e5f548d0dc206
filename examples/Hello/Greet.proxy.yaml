transport:
  http: /hello
flow:
  - replace:
      contents: true
      value: <greeting>Hello, { normalize-space($body/name) }!</greeting>
