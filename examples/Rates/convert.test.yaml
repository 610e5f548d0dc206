service: Rates/Convert
mocks:
  Rates/Bank: <rates><rate currency="USD">1.085</rate></rates>
tests:
  - name: converts at the rate of the bank
    request: <convert to="USD">19.99</convert>
    expect: <amount currency="USD">21.69</amount>

  - name: fails when the bank cannot be reached
    request: <convert to="USD">1</convert>
    mocks:
      Rates/Bank: { error: connection }
    expect: { status: 500, fault: OSB-380002 }
