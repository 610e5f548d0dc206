xquery version "1.0" encoding "utf-8";

declare variable $request as element(convert) external;
declare variable $rates as element(rates) external;

let $rate := xs:decimal(exactly-one($rates/rate[@currency = $request/@to]))
return <amount currency="{ $request/@to }">{ fn-bea:format-number(xs:decimal($request) * $rate, "0.00") }</amount>
