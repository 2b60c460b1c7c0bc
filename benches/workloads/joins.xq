(: Joins, with decimal arithmetic. :)
<sales>{
  for $author in /catalogue/authors/author[@born > 1990]
  let $sold :=
    for $book in /catalogue/books/book[@author = $author/@id]
    for $order in /catalogue/orders/order where $order/@book = $book/@id
    return xs:decimal($book/price) * xs:integer($order/@quantity)
  order by sum($sold) descending, $author/@id
  return <author name="{$author/name}" total="{sum($sold)}"/>
}</sales>
