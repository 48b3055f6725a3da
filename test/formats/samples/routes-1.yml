version: 1
expose: [com.shop.*]
routes:
  - route: POST /items/{sku}
    service: eu/com.shop.Stock:1.0.0
    method: deduct(java.lang.String, int)
    headers: { x-count: count }
    transaction: { timeout: 5000 }
signatures:
  com.shop.Stock:
    - com.shop.Item deduct(java.lang.String sku, int count)
types:
  com.shop.Item: { status: com.shop.Status }
  com.shop.Status: [NEW, PAID]
