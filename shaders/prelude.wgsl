// The operations of the kernel language that WGSL lacks. Every printed shader starts with these.

// The high word of a 64-bit product, from four 16-bit products.
fn mulHigh(a: u32, b: u32) -> u32 {
  let a_low = a & 0xffffu;
  let a_high = a >> 16u;
  let b_low = b & 0xffffu;
  let b_high = b >> 16u;
  let first = a_high * b_low + ((a_low * b_low) >> 16u);
  let second = a_low * b_high + (first & 0xffffu);
  return a_high * b_high + (first >> 16u) + (second >> 16u);
}

// A function, because WGSL refuses an infinity or a NaN in a constant expression.
fn from_bits(bits: u32) -> f32 {
  return bitcast<f32>(bits);
}

fn finite(x: f32) -> bool {
  return (bitcast<u32>(x) & 0x7f800000u) != 0x7f800000u;
}

fn exponent(x: f32) -> f32 {
  return f32(i32(bitcast<u32>(x) >> 23u) - 127);
}

fn twoTo(n: f32) -> f32 {
  return bitcast<f32>(u32(i32(n) + 127) << 23u);
}
