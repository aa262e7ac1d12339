from tailback import Client, Measurement, SegmentConfig

with Client() as client:  # TAILBACK_SERVER, or 127.0.0.1:50051
    client.create_segment(SegmentConfig(id="bridge", length_m=800, lanes=3))
    client.feed(Measurement(segment="bridge", start_s=t, end_s=t + 10, inlet_flow_veh_h=4500,
                            outlet_flow_veh_h=3600, outlet_speed_km_h=20) for t in range(0, 90, 10))
    for estimate in client.subscribe("bridge", from_sequence=1):
        print(f"{estimate.end_s:3.0f} s: travel time {estimate.summary.travel_time_s:.0f} s")
        if estimate.end_s == 90:
            break
