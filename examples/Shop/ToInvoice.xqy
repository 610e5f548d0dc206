xquery version "1.0";

declare variable $order as element(order) external;

<invoice order="{ $order/@id }">
  <total>{ sum(for $line in $order/line return xs:decimal($line/@price) * xs:integer($line/@quantity)) }</total>
</invoice>
