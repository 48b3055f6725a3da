package neighbour;

import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.cloud.openfeign.EnableFeignClients;
import org.springframework.cloud.openfeign.FeignClient;
import org.springframework.http.HttpStatus;
import org.springframework.web.bind.annotation.*;
import org.springframework.web.server.ResponseStatusException;

/** A Spring Cloud application that serves a few routes, and calls the application `shop.name` through Feign. */
@SpringBootApplication
@EnableFeignClients
@RestController
public class Neighbour {
  public record Item(String sku, long id, BigDecimal price, String note) {}

  @FeignClient("${shop.name}")
  public interface Shop {
    @PutMapping("/items")
    Item save(@RequestBody Item item);

    @PostMapping("/echo")
    String echo(@RequestBody String text);

    @GetMapping("/items/{sku}")
    List<Object> find(@PathVariable String sku, @RequestParam int p, @RequestHeader("X-User") String user);
  }

  private final Shop shop;

  Neighbour(Shop shop) {
    this.shop = shop;
  }

  public static void main(String[] args) {
    SpringApplication.run(Neighbour.class, args);
    System.out.println("ready");
  }

  @GetMapping("/ask-shop")
  Map<String, Object> askShop() {
    Item item = shop.save(new Item("茶", Long.MAX_VALUE, new BigDecimal("19.90"), null));
    return Map.of("item", item.toString(), "echo", shop.echo("\"茶\""), "found", shop.find("a b", 2, "ann"));
  }

  @PutMapping("/items/{sku}")
  Item save(@PathVariable String sku, @RequestParam List<Long> add, @RequestHeader("X-Note") String note, @RequestBody Item item) {
    return new Item(sku, item.id() + add.stream().mapToLong(each -> each).sum(), item.price(), note);
  }

  @PostMapping("/echo")
  String echo(@RequestBody(required = false) String text) {
    return text;
  }

  @GetMapping("/missing")
  void missing() {
    throw new ResponseStatusException(HttpStatus.NOT_FOUND);
  }
}
