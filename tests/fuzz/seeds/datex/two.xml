<d2LogicalModel><nationalIdentifier>NLNDW</nationalIdentifier>
<subscription><subscriptionStartTime>2024-07-01T11:59:00Z</subscriptionStartTime><subscriptionStopTime>2024-07-01T12:00:00Z</subscriptionStopTime></subscription>
<measurementSiteRecord id="s" version="1"><measurementSiteNumberOfLanes>1</measurementSiteNumberOfLanes>
<measurementSpecificCharacteristics index="1"><period>60</period><specificLane>lane1</specificLane><specificMeasurementValueType>trafficFlow</specificMeasurementValueType><specificVehicleCharacteristics><vehicleType>car</vehicleType></specificVehicleCharacteristics></measurementSpecificCharacteristics>
<measurementSiteLocation><latitude>52</latitude><longitude>4</longitude><roadNumber>A9</roadNumber><directionRelativeAtPoint>aligned</directionRelativeAtPoint><distanceAlong>50</distanceAlong></measurementSiteLocation></measurementSiteRecord>
<siteMeasurements><measurementSiteReference id="s" version="1"/><measurementTimeDefault>2024-07-01T12:00:00Z</measurementTimeDefault>
<measuredValue index="1"><vehicleFlow><dataError>false</dataError><vehicleFlowRate>60</vehicleFlowRate></vehicleFlow></measuredValue></siteMeasurements>
<siteMeasurements><measurementSiteReference id="RWS_0991hrl0100ra"/><measurementTimeDefault><timeMeaning>endTime</timeMeaning><timeValue>2024-07-01T12:00:00Z</timeValue></measurementTimeDefault>
<physicalQuantity index="1"><vehicleFlow><vehicleFlowRate>60</vehicleFlowRate></vehicleFlow></physicalQuantity>
<physicalQuantity index="2"><averageVehicleSpeed><speed>90</speed></averageVehicleSpeed></physicalQuantity></siteMeasurements>
</d2LogicalModel>
