package shop.other;

public record Item(String name) {}
