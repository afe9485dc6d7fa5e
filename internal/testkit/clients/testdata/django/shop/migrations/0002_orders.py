from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("shop", "0001_items"), migrations.swappable_dependency(settings.AUTH_USER_MODEL)]
    operations = [
        migrations.RenameField("Item", "code", "sku"),
        migrations.AlterField("Item", "sku", models.CharField(max_length=40, unique=True)),
        migrations.AlterField("Item", "price", models.DecimalField(max_digits=10, decimal_places=2)),
        migrations.AddField("Item", "details", models.JSONField(default=dict)),
        migrations.CreateModel(
            "Order",
            [
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("buyer", models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)),
                ("item", models.ForeignKey("shop.Item", models.PROTECT)),
                ("placed", models.DateTimeField(auto_now_add=True, db_index=True)),
            ],
        ),
    ]
