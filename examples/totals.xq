(: What an order comes to in each category, the dearest first. :)
declare namespace output = "http://www.w3.org/2010/xslt-xquery-serialization";
declare option output:indent "yes";

<totals currency="{/order/@currency}">{
  for $line in /order/line
  let $amount := xs:decimal($line/price) * xs:integer($line/@quantity)
  group by $category := $line/@category
  order by sum($amount) descending
  return <category name="{$category}" lines="{count($line)}">{ sum($amount) }</category>
}</totals>
