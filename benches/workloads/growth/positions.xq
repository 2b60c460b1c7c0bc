(: Positional and sibling predicates. :)
let $books := /catalogue/books/book
return (
  count(for $n in 1 to count($books) return $books[$n][@genre = $books[$n + 1]/@genre]),
  count($books[position() mod 3 = 0][preceding-sibling::book[2]/@genre = following-sibling::book[position() < 3]/@genre])
)
