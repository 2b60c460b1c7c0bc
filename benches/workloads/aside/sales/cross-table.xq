(: Units by country and status, as a table. `cross-table.xsl` is the same in XSLT. :)
let $orders := /sales/orders/order
return
  <table>{
    for $customer in //customer
    group by $country := $customer/@country
    order by $country
    return
      <tr><th>{$country}</th>{
        for $status in distinct-values($orders/@status)
        return <td title="{$status}">{sum($orders[@customer = $customer/@id][@status = $status]/line/@quantity)}</td>
      }</tr>
  }</table>
