from django.db import migrations, models


class Migration(migrations.Migration):
    operations = [
        migrations.CreateModel(
            "Item",
            [
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=20, unique=True)),
                ("price", models.IntegerField()),
                ("stock", models.PositiveIntegerField()),
            ],
            {"db_table": "items"},
        ),
        migrations.RunSQL("ALTER TABLE items ALTER COLUMN stock SET COMMUTATIVE", "ALTER TABLE items ALTER COLUMN stock DROP COMMUTATIVE"),
    ]
