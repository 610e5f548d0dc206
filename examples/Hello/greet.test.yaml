service: Hello/Greet
tests:
  - name: greets by name
    request: <name> Ada </name>
    expect: <greeting>Hello, Ada!</greeting>
