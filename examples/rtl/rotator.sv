// A barrel shifter. Output u is input (u + shift) mod COUNT, and BACK undoes that.
module rotator #(
    parameter integer BACK = 0,
    parameter integer COUNT = refmodel_pkg::LIFTING,
    parameter integer BITS = refmodel_pkg::POSTERIOR_BITS,
    parameter integer SHIFT_BITS = 1
) (
    input  wire [SHIFT_BITS-1:0] shift,
    input  wire [COUNT*BITS-1:0] in,
    output reg  [COUNT*BITS-1:0] out
);
  always @* begin : stages
    integer i;
    reg [COUNT*BITS-1:0] x;
    x = in;
    for (i = 0; i < SHIFT_BITS; i = i + 1)
      if (shift[i]) x = {x, x} >> BITS * (BACK ? COUNT - (1 << i) % COUNT : (1 << i) % COUNT);
    out = x;
  end
endmodule
